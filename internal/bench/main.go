// Bench measures the product beside a bare handler that makes the same bank
// calls, and prints each figure against its target. Run it from the module's root.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"
	"text/tabwriter"
	"time"
)

const connections = 32

func main() {
	log.SetFlags(0)
	rounds := flag.Int("rounds", 5, "how many turns the product and the baseline take under load")
	baselineOf := flag.String("baseline", "", "be the baseline, for the bank at this URL (the benchmark starts itself so)")
	flag.Parse()
	if *baselineOf != "" {
		log.Fatal(serveBaseline(*baselineOf, flag.Arg(0)))
	}
	if err := run(*rounds); err != nil {
		log.Fatal(err)
	}
}

func run(rounds int) (err error) {
	r, err := setUp()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.tearDown()) }()

	fmt.Printf("%s, %s/%s, %d cores, shared by the load, the bank and the server\n\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	report := &report{tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)}
	fmt.Fprintln(report, "WHAT\tMEASURED\tTARGET\t\tDETAIL")
	return errors.Join(r.startUp(report), r.latency(report), r.throughput(report, rounds), r.scaling(report), r.weight(report), report.Flush())
}

type report struct{ *tabwriter.Writer }

func (r *report) row(what, measured, target string, met bool, detail string) {
	verdict := "MISS"
	if met {
		verdict = "ok"
	}
	fmt.Fprintf(r, "%s\t%s\t%s\t%s\t%s\n", what, measured, target, verdict, detail)
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// timed returns the median time of n calls, in milliseconds.
func timed(n int, call func(i int) error) (float64, error) {
	times := make([]float64, n)
	for i := range times {
		start := time.Now()
		if err := call(i); err != nil {
			return 0, err
		}
		times[i] = time.Since(start).Seconds() * 1000
	}
	return median(times), nil
}
