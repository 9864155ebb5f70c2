// Package metrics reports to Prometheus. Every label has a fixed set of values:
// none names a customer, a card or an address.
package metrics

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"savedcards/gateway"
	"savedcards/internal/store"
)

// Metrics serves the figures of one process over HTTP.
type Metrics struct {
	http.Handler
	requests, bankCalls   *prometheus.CounterVec
	requestTime, bankTime *prometheus.HistogramVec
}

// New returns Metrics that read the backlog from db at each scrape.
func New(db *store.Store, now func() time.Time) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), backlog{db, now})
	auto := promauto.With(registry)
	return &Metrics{
		Handler: promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
		requests: auto.NewCounterVec(prometheus.CounterOpts{
			Name: "savedcards_http_requests_total", Help: "Requests answered.",
		}, []string{"route", "status"}),
		requestTime: auto.NewHistogramVec(prometheus.HistogramOpts{
			Name: "savedcards_http_request_seconds", Help: "Time to answer a request.",
		}, []string{"route"}),
		bankCalls: auto.NewCounterVec(prometheus.CounterOpts{
			Name: "savedcards_bank_calls_total", Help: "Calls to the bank, and calls held back.",
		}, []string{"method", "outcome"}),
		bankTime: auto.NewHistogramVec(prometheus.HistogramOpts{
			Name: "savedcards_bank_call_seconds", Help: "Time for the bank to answer.",
		}, []string{"method"}),
	}
}

// ObserveRequest counts a request by its route's pattern.
func (m *Metrics) ObserveRequest(route string, status int, took time.Duration) {
	m.requests.WithLabelValues(route, strconv.Itoa(status)).Inc()
	m.requestTime.WithLabelValues(route).Observe(took.Seconds())
}

// ObserveBankCall counts a call to the bank.
func (m *Metrics) ObserveBankCall(call gateway.Call) {
	m.bankCalls.WithLabelValues(call.Method, outcome(call.Err)).Inc()
	if sent := call.Duration > 0; sent {
		m.bankTime.WithLabelValues(call.Method).Observe(call.Duration.Seconds())
	}
}

func outcome(err error) string {
	switch {
	case err == nil:
		return "ok"
	case errors.Is(err, gateway.ErrNotFound):
		return "not_found"
	case errors.Is(err, context.Canceled):
		return "cancelled"
	case errors.Is(err, gateway.ErrLoginRefused):
		return "login_refused"
	case errors.Is(err, gateway.ErrBusy):
		return "held_back"
	case errors.Is(err, gateway.ErrUnavailable):
		return "unavailable"
	case errors.Is(err, gateway.ErrBadReply):
		return "bad_reply"
	}
	return "refused"
}

// databaseTimeout is less than the ten seconds that Prometheus gives a scrape.
const databaseTimeout = 8 * time.Second

// backlog reads its gauges from the database, so every replica reports the same.
type backlog struct {
	db  *store.Store
	now func() time.Time
}

// Describe declares nothing, since the gauges are absent while the database is down.
func (backlog) Describe(chan<- *prometheus.Desc) {}

func (c backlog) Collect(out chan<- prometheus.Metric) {
	gauge := func(name, help string, value float64) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("savedcards_"+name, help, nil, nil), prometheus.GaugeValue, value)
	}
	const upHelp = "Whether the database can be read and written."
	ctx, cancel := context.WithTimeout(context.Background(), databaseTimeout)
	defer cancel()
	b, err := c.db.Backlog(ctx)
	if err != nil || c.db.Ready(ctx) != nil {
		gauge("database_up", upHelp, 0)
		return
	}
	var age time.Duration
	if b.Removals > 0 {
		age = c.now().Sub(b.OldestRemoval)
	}
	gauge("database_up", upHelp, 1)
	gauge("pending_removals", "Removals and undos that the bank has not confirmed.", float64(b.Removals))
	gauge("pending_removal_oldest_seconds", "Age of the oldest pending removal.", age.Seconds())
	gauge("pending_closures", "Closed accounts that may still have cards.", float64(b.Closures))
	gauge("webhook_backlog", "Webhooks waiting to be delivered.", float64(b.Webhooks))
	gauge("webhooks_abandoned", "Webhooks that have used up their retries.", float64(b.AbandonedWebhooks))
}
