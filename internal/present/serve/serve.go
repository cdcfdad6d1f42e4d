// Package serve shows a folder of runs in a browser. It changes nothing and reads nothing outside that folder.
package serve

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"html/template"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/present/report"
)

// Options say what is served, and to whom.
type Options struct {
	Dir    string   // holds the run folders; it need not exist yet
	Hosts  []string // names that a request may give, beside localhost and loopback addresses
	Public bool     // a request may also give any IP address
	Mounts []Mount
}

// Mount is a handler of another package. It has the server's guards, and finds the navigation bar with report.NavOf.
type Mount struct {
	Pattern string // a path, as http.ServeMux takes it
	Label   string // its link in the navigation bar; none if empty
	Handler http.Handler
}

//go:embed pages.html
var pageFiles embed.FS

var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.ParseFS(pageFiles, "*.html"))
})

type server struct {
	Options
	routes *http.ServeMux
	nav    []report.Link
	rows   cache[row]
	pages  cache[runPage]
}

// New returns the site's handler.
func New(options Options) http.Handler {
	s := &server{Options: options, routes: http.NewServeMux(), nav: []report.Link{{Label: "Runs", URL: "/"}}}
	s.rows.capacity, s.pages.capacity = 50_000, 8
	s.routes.HandleFunc("/{$}", s.showList)
	s.routes.HandleFunc("/compare", s.showComparison)
	s.routes.HandleFunc("/runs/{run}/{$}", s.showRun)
	s.routes.HandleFunc("/runs/{run}/{file}", s.sendFile)
	for _, mount := range options.Mounts {
		s.routes.Handle(mount.Pattern, mount.Handler)
		if mount.Label != "" {
			s.nav = append(s.nav, report.Link{Label: mount.Label, URL: mount.Pattern})
		}
	}
	return s
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", report.Policy()+"; frame-ancestors 'none'")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cache-Control", "no-cache")
	switch {
	case !s.allows(r.Host):
		text := fmt.Sprintf("This server does not answer to that name. Use its address, or start it with %s.",
			option.Name("allow-host").With("NAME"))
		http.Error(w, text, http.StatusForbidden)
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		header.Set("Allow", "GET, HEAD")
		http.Error(w, "This server is read-only.", http.StatusMethodNotAllowed)
	default:
		s.routes.ServeHTTP(w, r.WithContext(report.WithNav(r.Context(), s.nav)))
	}
}

// allows keeps out a web page that has pointed its own name at this machine (DNS rebinding).
// The port is not checked, since a tunnel changes it.
func (s *server) allows(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	if address, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil && (s.Public || address.IsLoopback()) {
		return true
	}
	named := func(name string) bool { return name != "" && strings.EqualFold(name, strings.TrimSuffix(host, ".")) }
	return named("localhost") || slices.ContainsFunc(s.Hosts, named)
}

func (s *server) send(w http.ResponseWriter, frame report.Frame, err error) {
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	s.sendWith(w, http.StatusOK, frame)
}

func (s *server) sendWith(w http.ResponseWriter, status int, frame report.Frame) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	frame.Nav = s.nav
	_ = frame.Write(w) // only a browser that has gone can fail it
}

// Run answers requests until the context ends, and then gives those in hand a moment to finish.
func Run(ctx context.Context, listener net.Listener, handler http.Handler) error {
	httpServer := &http.Server{
		Handler: handler, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
	}
	failed := make(chan error, 1)
	go func() { failed <- httpServer.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	if err := httpServer.Shutdown(grace); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return httpServer.Close()
}
