package main

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// load returns how many whole lists a second the server gave. Any other reply ends the benchmark.
func load(address string, req, card []byte, d time.Duration) (float64, error) {
	var lists atomic.Int64
	var g errgroup.Group
	start := time.Now()
	for range connections {
		g.Go(func() error {
			c, err := dial(address)
			if err != nil {
				return err
			}
			defer c.Close()
			for time.Since(start) < d {
				if err := c.list(req, card, 10); err != nil {
					return err
				}
				lists.Add(1)
			}
			return nil
		})
	}
	err := g.Wait()
	return float64(lists.Load()) / time.Since(start).Seconds(), err
}

func (c *conn) list(req, card []byte, want int) error {
	body, err := c.exchange(req, http.StatusOK)
	if n := bytes.Count(body, card); err == nil && n != want {
		return fmt.Errorf("a list has %d cards, not %d", n, want)
	}
	return err
}

var productCard, baselineCard = []byte("data-binding-id"), []byte("\n")

func (r *rig) throughput(out *report, rounds int) error {
	cookie, err := r.customerWith(10)
	if err != nil {
		return err
	}
	var ours, bare, shares []float64
	for round := range rounds + 1 {
		b, bareErr := load(r.baseline, get("/cards", ""), baselineCard, 3*time.Second)
		p, ourErr := load(r.product, get("/cards", cookie), productCard, 3*time.Second)
		if err := errors.Join(bareErr, ourErr); err != nil {
			return err
		}
		if round > 0 { // The first warms both up.
			ours, bare, shares = append(ours, p), append(bare, b), append(shares, 100*p/b)
		}
	}
	out.row("Lists a second, instant bank", fmt.Sprintf("%.0f%% of baseline", median(shares)), "≥ 60%", median(shares) >= 60,
		fmt.Sprintf("%.0f against %.0f; rounds from %.0f%% to %.0f%%; no errors", median(ours), median(bare), slices.Min(shares), slices.Max(shares)))

	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", r.productPID))
	peak := regexp.MustCompile(`VmHWM:\s+(\d+) kB`).FindSubmatch(status)
	if err != nil || peak == nil {
		fmt.Fprintln(out, "Peak memory\tnot measured\t< 60 MB\t\tit is read from Linux's /proc")
		return nil //nolint:nilerr // The other figures still count.
	}
	kib, err := strconv.ParseFloat(string(peak[1]), 64)
	mb := kib * 1024 / 1e6
	out.row("Peak memory in that run", fmt.Sprintf("%.0f MB", mb), "< 60 MB", mb < 60, "resident")
	return err
}

// startUp times the lightest command, which is all that every other one pays before it begins.
func (r *rig) startUp(out *report) error {
	const runs = 51
	ms, err := timed(runs, func(int) error { return exec.Command(r.binary(), "version").Run() })
	out.row("The command version", fmt.Sprintf("%.0f ms", ms), "< 30 ms", ms < 30, fmt.Sprintf("the median of %d", runs))
	return err
}

func (r *rig) scaling(out *report) error {
	c, err := dial(r.product)
	if err != nil {
		return err
	}
	defer c.Close()
	var previous float64
	for _, cards := range []int{10, 100, 1000} {
		cookie, err := r.customerWith(cards)
		if err != nil {
			return err
		}
		req := get("/cards", cookie)
		ms, err := timed(301, func(int) error { return c.list(req, productCard, cards) })
		if err != nil {
			return err
		}
		if previous > 0 {
			out.row(fmt.Sprintf("%d cards against %d", cards, cards/10), fmt.Sprintf("%.1f times", ms/previous), "≤ 10", ms/previous <= 10,
				fmt.Sprintf("%.2f ms against %.2f ms; none left out", ms, previous))
		}
		previous = ms
	}
	return nil
}

// weight adds up the bodies of a first visit, as they are sent to a browser that takes gzip.
func (r *rig) weight(out *report) error {
	cookie, err := r.customerWith(10)
	if err != nil {
		return err
	}
	c, err := dial(r.product)
	if err != nil {
		return err
	}
	defer c.Close()
	page, err := c.exchange(get("/cards", cookie), http.StatusOK)
	if err != nil {
		return err
	}
	assets := slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(`/static/[^"]+`).FindAllString(string(page), -1))))
	pageSize, total, cached := len(page), len(page), 0
	for _, asset := range assets {
		body, err := c.exchange(get(asset, ""), http.StatusOK)
		if err != nil {
			return err
		}
		if total += len(body); bytes.Contains(c.header, []byte("immutable")) {
			cached++
		}
	}
	out.row("First visit", fmt.Sprintf("%.1f KB", float64(total)/1000), "< 20 KB", total < 20_000 && cached == len(assets),
		fmt.Sprintf("the page is %.1f KB; %d of %d assets cached for good", float64(pageSize)/1000, cached, len(assets)))
	return nil
}
