// Package e2e tests the whole program from outside: over HTTP, in a browser and
// as processes, against the bank simulator and real databases.
package e2e
