package view

import (
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/vtstation/vtstation/internal/monitor/chart"
	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
)

const oddName = "<img src=x>\"\x1b[2J\n"

// drifted is a folder in which one oddly named device jumped on its last night, three nights ago.
func drifted(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	book, err := logbook.Open(t.Context(), dir, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()
	for i, value := range []float64{0.5, 0.501, 0.499, 0.5, 0.6} {
		when := time.Now().AddDate(0, 0, i-7)
		reading := logbook.Reading{Quantity: logbook.Quantity{Method: "gm-id", Parameter: "vt", Unit: "V"}, Value: value, U: 0.001}
		night := &logbook.Night{
			Plan: "p", Station: "s", Every: 86400, Rules: chart.Rules{Baseline: 3, Sigmas: 2, Trend: chart.EWMA, Lambda: 0.2},
			Visits: []logbook.Visit{{Device: oddName, Time: when, Readings: []logbook.Reading{reading}}, {Device: "b", Error: "open gate"}},
		}
		if err := book.Append(logbook.Entry{Time: when, Night: night}); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func get(t *testing.T, handler http.Handler, url string) string {
	t.Helper()
	response := httptest.NewRecorder()
	handler.ServeHTTP(response, httptest.NewRequestWithContext(t.Context(), http.MethodGet, url, nil))
	if response.Code != http.StatusOK {
		t.Fatalf("%s gave %d: %s", url, response.Code, response.Body)
	}
	return response.Body.String()
}

func TestPage(t *testing.T) {
	handler := PageHandler(drifted(t))
	page := get(t, handler, "/monitor")
	if strings.Contains(page, "<img src=x>") || !strings.Contains(page, "&lt;img") || strings.Count(page, "<figure>") != 2 {
		t.Errorf("want the name as text, and two charts: %s", page)
	}
	if strings.Contains(get(t, handler, "/monitor?device=b"), "<figure>") {
		t.Error("another device's charts were drawn")
	}
	if !strings.Contains(get(t, PageHandler(t.TempDir()), "/monitor"), "No night has been run") {
		t.Error("an empty folder is not explained")
	}
}

func TestTable(t *testing.T) {
	h, err := history.OpenReadOnly(t.Context(), drifted(t))
	if err != nil {
		t.Fatal(err)
	}
	defer h.Close()
	var table strings.Builder
	if err := Table(&table, h.Status(time.Now())); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"p on s: DRIFT", "bbb.D--", "+100.00 mV", "2 nights missed", "b: measurement failed (5 nights running): open gate"} {
		if !strings.Contains(table.String(), want) || strings.Contains(table.String(), "\x1b") {
			t.Errorf("want %q and no escape in:\n%s", want, &table)
		}
	}
}

func TestMetricsServeTheExampleRules(t *testing.T) {
	metrics := get(t, MetricsHandler(drifted(t)), "/metrics")
	if problems, err := promlint.New(strings.NewReader(metrics)).Lint(); err != nil || len(problems) > 0 {
		t.Errorf("got %v, error %v", problems, err)
	}
	for _, want := range []string{`_drift\{.*\} 1`, `_station_drift\{.*\} 0`, `_failed_nights\{device="b".*\} 5`, `_missed_nights\{.*\} 2`} {
		if !regexp.MustCompile(`(?m)^vtstation_monitor` + want + `$`).MatchString(metrics) {
			t.Errorf("want %s in:\n%s", want, metrics)
		}
	}
	rules, err := os.ReadFile("../../../packaging/prometheus/vtstation.rules.yml")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range regexp.MustCompile(`vtstation_monitor_\w+`).FindAllString(string(rules), -1) {
		if !strings.Contains(metrics, "# TYPE "+name+" ") {
			t.Errorf("the rules use %s, which is not served", name)
		}
	}
}
