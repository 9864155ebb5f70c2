// Package pagesim holds the test in which simulated shoppers tap at random, and
// every claim on every page that they get is judged against the bank.
//
// Start with pagesim_test.go. All that can happen is listed in steps_test.go,
// and the judge of each text is in judges_test.go.
package pagesim
