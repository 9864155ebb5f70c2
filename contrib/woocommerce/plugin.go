// Package woocommerce holds the WooCommerce plugin, so that the program can write its zip.
// It exists for the command "savedcards woocommerce" alone.
package woocommerce

import "embed"

// Files is the plugin's folder, "savedcards".
//
//go:embed savedcards
var Files embed.FS
