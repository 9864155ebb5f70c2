// Package auth establishes who is asking: a shopper with the shop's hand-off
// token, the shop's server with an API key, or a member of staff. It knows no
// web framework and no database; it declares the storage that it needs.
package auth
