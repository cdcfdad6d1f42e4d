package serve

import (
	"context"
	"fmt"
	"html"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/internal/dev/testenv"
	"github.com/vtstation/vtstation/internal/present/report"
	"github.com/vtstation/vtstation/internal/present/report/reporttest"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

func request(site http.Handler, method, host, target string) *httptest.ResponseRecorder {
	r := httptest.NewRequestWithContext(context.Background(), method, target, nil)
	r.Host = host
	response := httptest.NewRecorder()
	site.ServeHTTP(response, r)
	return response
}

func get(site http.Handler, target string) *httptest.ResponseRecorder {
	return request(site, http.MethodGet, "localhost:8156", target)
}

func wantBody(t *testing.T, response *httptest.ResponseRecorder, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if response.Code != http.StatusOK || !strings.Contains(response.Body.String(), want) {
			t.Errorf("status %d, or no %q in the page", response.Code, want)
		}
	}
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func urlOf(dir string) string { return "/runs/" + filepath.Base(dir) + "/" }

func TestListTellsEachState(t *testing.T) {
	root := filepath.Join(t.TempDir(), "runs")
	site := New(Options{Dir: root})
	wantBody(t, get(site, "/"), "no runs yet")

	reporttest.Completed(t, root, "good", runs.Limit{Parameter: "vt", Max: new(1.0)})
	reporttest.Completed(t, root, "bad", runs.Limit{Parameter: "vt", Max: new(0.1)})
	check(t, os.WriteFile(filepath.Join(reporttest.Completed(t, root, "torn"), runs.RecordFile), []byte("{"), 0o600))
	live := reporttest.Start(t, root, "live")
	wantBody(t, get(site, "/"), ">pass<", ">out of limits<", ">unreadable<", ">running<", ">simulated<", "VT by gm-id: ")
	wantBody(t, get(site, urlOf(live.Dir)), "RUNNING", "data-live")

	live.Crash()
	wantBody(t, get(site, "/"), ">crashed<")
	wantBody(t, get(New(Options{Dir: root}), urlOf(live.Dir)), "CRASHED")
	if body := get(site, "/?q=GOOD+pass").Body.String(); strings.Count(body, `href="/runs/`) != 1 {
		t.Errorf("the search did not find one run:\n%s", body)
	}
}

func TestListIsFiltered(t *testing.T) {
	root := t.TempDir()
	site := New(Options{Dir: root})
	good := reporttest.Completed(t, root, "good", runs.Limit{Parameter: "vt", Max: new(1.0)})
	reporttest.Completed(t, root, "bad", runs.Limit{Parameter: "vt", Max: new(0.1)})
	get(site, "/") // a tag that is added later must get past the cache
	run, err := runs.Open(good)
	check(t, err)
	check(t, run.SaveLabels(results.Labels{Tags: map[string]string{"lot": "A17"}}))
	for query, want := range map[string]int{
		"tag=&device=&sequence=&verdict=&since=&until=": 2, "tag=lot%3DA17": 1, "tag=lot%3DA1": 0, "q=a17": 1,
		"device=bad": 1, "device=bad&device=good": 2, "sequence=gm-id": 2, "sequence=tcr": 0,
		"verdict=out-of-limits": 1, "verdict=pass&device=bad": 0, "since=2026-01-07": 0, "until=2026-01-07": 2,
	} {
		if got := strings.Count(get(site, "/?"+query).Body.String(), `href="/runs/`); got != want {
			t.Errorf("%s finds %d runs, want %d", query, got, want)
		}
	}
	for query, want := range map[string]string{"tag=lot": "KEY=VALUE", "since=1/2/26": "year first", "verdict=x": "no verdict"} {
		if response := get(site, "/?"+query); response.Code != http.StatusBadRequest || !strings.Contains(response.Body.String(), want) {
			t.Errorf("%s: status %d, or no %q", query, response.Code, want)
		}
	}
}

func TestTickedRunsAreCompared(t *testing.T) {
	root := copies(t, 2)
	site := New(Options{Dir: root})
	wantBody(t, get(site, "/compare?run=run00001&run=run00000"), "run00001 less run00000", "|ID| against VG", "2: run00001")
	outside := "../" + filepath.Base(root) + "/run00001"
	for _, query := range []string{"", "run=run00000&run=run00000", "run=run00000&run=gone", "run=run00000&run=" + outside} {
		if response := get(site, "/compare?"+query); response.Code != http.StatusBadRequest {
			t.Errorf("%q: status %d", query, response.Code)
		}
	}
}

// copies fills a folder with so many runs.
func copies(tb testing.TB, count int) string {
	tb.Helper()
	root, original := tb.TempDir(), os.DirFS(reporttest.Completed(tb, tb.TempDir(), "die"))
	for i := range count {
		check(tb, os.CopyFS(filepath.Join(root, fmt.Sprintf("run%05d", i)), original))
	}
	return root
}

func TestListIsPaged(t *testing.T) {
	site := New(Options{Dir: copies(t, rowsPerPage+2)})
	first := get(site, "/").Body.String()
	older := regexp.MustCompile(`href="([^"]+)" rel="next"`).FindStringSubmatch(first)
	if older == nil || strings.Count(first, `href="/runs/`) != rowsPerPage || !strings.Contains(first, "run00051") {
		t.Fatalf("first page:\n%s", first)
	}
	if second := get(site, html.UnescapeString(older[1])).Body.String(); strings.Count(second, `href="/runs/run0000`) != 2 {
		t.Errorf("second page:\n%s", second)
	}
}

func TestHostIsChecked(t *testing.T) {
	private, public := New(Options{Dir: t.TempDir()}), New(Options{Dir: t.TempDir(), Public: true, Hosts: []string{"", "bench3"}})
	for host, want := range map[string][2]bool{
		"localhost:1": {true, true}, "LOCALHOST.": {true, true}, "127.0.0.1:8156": {true, true}, "[::1]:8156": {true, true}, "[::1]": {true, true},
		"192.0.2.7:8156": {false, true}, "bench3:8156": {false, true},
		"": {}, "evil.example": {}, "localhost.evil.example": {}, "127.0.0.1.evil.example:8156": {},
	} {
		for i, site := range []http.Handler{private, public} {
			if code := request(site, http.MethodGet, host, "/").Code; (code == http.StatusOK) != want[i] {
				t.Errorf("host %q, public %v: status %d", host, i == 1, code)
			}
		}
	}
}

func TestMountsHaveTheSameGuards(t *testing.T) {
	site := New(Options{Dir: t.TempDir(), Mounts: []Mount{{"/monitor", "Monitor", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		check(t, report.Frame{Nav: report.NavOf(r.Context())}.Write(w))
	})}}})
	for _, path := range []string{"/", "/monitor"} {
		response := get(site, path)
		wantBody(t, response, `<a href="/monitor">Monitor</a>`)
		if policy := response.Header().Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("policy %q", policy)
		}
		for method, want := range map[string]int{"HEAD": 200, "POST": 405, "PUT": 405, "DELETE": 405} {
			if code := request(site, method, "localhost", path).Code; code != want {
				t.Errorf("%s %s: status %d, want %d", method, path, code, want)
			}
		}
	}
}

func TestNothingOutsideTheFolderIsServed(t *testing.T) {
	const secret = "confidential"
	top := t.TempDir()
	root := filepath.Join(top, "runs")
	dir, outside := reporttest.Completed(t, root, "die"), reporttest.Completed(t, top, secret)
	check(t, os.Mkdir(filepath.Join(root, "other"), 0o700))
	for _, path := range []string{top, root, filepath.Join(root, "other")} {
		check(t, os.WriteFile(filepath.Join(path, "a.txt"), []byte(secret), 0o600))
	}
	if err := os.Symlink(outside, filepath.Join(root, "link")); err != nil {
		testenv.Missing(t, "symbolic links")
	}
	for _, name := range []string{"link.csv", "001-transfer.csv", "002-next.csv.partial"} {
		_ = os.Remove(filepath.Join(dir, name))
		check(t, os.Symlink(filepath.Join(top, "a.txt"), filepath.Join(dir, name)))
	}
	site, run := New(Options{Dir: root}), urlOf(dir)
	for _, target := range []string{
		run + "link.csv", run + "..%2f..%2fa.txt", run + "..%5c..%5ca.txt", run + "../../a.txt", run + "%2e%2e", run + "%00",
		"/runs/link/", "/runs/link/run.json", "/runs/%2e%2e/a.txt", "/runs/%2e/a.txt", "/runs/other/a.txt", "/runs/a.txt", "/a.txt",
		"/runs/..%2f" + filepath.Base(outside) + "/",
	} {
		if response := get(site, target); response.Code == http.StatusOK {
			t.Errorf("%s was served", target)
		}
	}
	for _, target := range []string{"/", run} {
		if response := get(site, target); response.Code != http.StatusOK || strings.Contains(response.Body.String(), secret) {
			t.Errorf("%s: status %d, or it shows what is outside", target, response.Code)
		}
	}
}

func TestStoredFilesAreNeverPages(t *testing.T) {
	root := t.TempDir()
	dir := reporttest.Completed(t, root, "die")
	site := New(Options{Dir: root})
	wantBody(t, get(site, urlOf(dir)+"001-transfer.csv"), "VG")
	for _, name := range []string{runs.ReportFile, "drawing.svg"} {
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(reporttest.Markup), 0o600))
		response := get(site, urlOf(dir)+name)
		wantBody(t, response, reporttest.Markup)
		if kind := response.Header().Get("Content-Type"); strings.Contains(kind, "ml") {
			t.Errorf("%s is served as %s", name, kind)
		}
	}
}

func TestRunStopsWithItsContext(t *testing.T) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	check(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- Run(ctx, listener, New(Options{Dir: t.TempDir()})) }()
	r, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+listener.Addr().String(), nil)
	check(t, err)
	response, err := http.DefaultClient.Do(r)
	check(t, err)
	check(t, response.Body.Close())
	cancel()
	check(t, <-ended)
	if _, err := listener.Accept(); err == nil {
		t.Error("it is still listening")
	}
}

func BenchmarkListOf5000Runs(b *testing.B) {
	root := copies(b, 5000)
	for name, target := range map[string]string{"page": "/", "search": "/?q=nothing"} {
		b.Run(name+"/first", func(b *testing.B) {
			for b.Loop() {
				get(New(Options{Dir: root}), target)
			}
		})
		b.Run(name+"/again", func(b *testing.B) {
			site := New(Options{Dir: root})
			get(site, target)
			for b.Loop() {
				get(site, target)
			}
		})
	}
}
