package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"runtime/debug"
	"time"

	"golang.org/x/sync/errgroup"
)

type bindings struct {
	Bindings []struct {
		BindingID, MaskedPan, ExpiryDate, PaymentWay, BindingCategory string
	}
}

// serveBaseline makes the product's four calls and prints the cards, with no session, database, layout or log.
func serveBaseline(bankURL, address string) error {
	debug.SetGCPercent(225) // As serve does, so that the comparison is of code and not of settings.
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 256}}
	fetch := func(category string, into *bindings) error {
		resp, err := client.PostForm(bankURL+"/getBindings.do", url.Values{
			"userName": {"bench"}, "password": {"bench"}, "clientId": {"10"}, "bindingType": {category}, "showExpired": {"true"},
		})
		if err != nil {
			return err
		}
		defer resp.Body.Close()
		body, err := io.ReadAll(resp.Body)
		if err != nil {
			return err
		}
		return json.Unmarshal(body, into)
	}
	server := &http.Server{Addr: address, ReadHeaderTimeout: time.Minute, Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		lists := make([]bindings, len(categories))
		var g errgroup.Group
		for i, category := range categories {
			g.Go(func() error { return fetch(category, &lists[i]) })
		}
		if err := g.Wait(); err != nil {
			http.Error(w, err.Error(), http.StatusBadGateway)
			return
		}
		for _, list := range lists {
			for _, b := range list.Bindings {
				fmt.Fprintln(w, b.BindingID, b.MaskedPan, b.ExpiryDate, b.PaymentWay, b.BindingCategory)
			}
		}
	})}
	return server.ListenAndServe()
}
