package view

import (
	"bytes"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/vtstation/vtstation/internal/monitor/history"
)

// PageHandler serves the charts of the monitoring in a folder of runs. It writes nothing there.
func PageHandler(dir string) http.Handler {
	return withHistory(dir, func(w http.ResponseWriter, r *http.Request, h *history.History) {
		page := Page{Now: time.Now(), Readings: UsualReadings, Device: r.URL.Query().Get("device"), Served: true}
		var html bytes.Buffer
		if err := page.Write(r.Context(), &html, h); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_, _ = html.WriteTo(w) // it fails only if the browser has gone
	})
}

// MetricsHandler serves the same to Prometheus.
func MetricsHandler(dir string) http.Handler {
	return withHistory(dir, func(w http.ResponseWriter, r *http.Request, h *history.History) {
		promhttp.HandlerFor(registryOf(h.Status(time.Now())), promhttp.HandlerOpts{}).ServeHTTP(w, r)
	})
}

func withHistory(dir string, serve func(http.ResponseWriter, *http.Request, *history.History)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h, err := history.OpenReadOnly(r.Context(), dir)
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		defer h.Close()
		serve(w, r, h)
	})
}
