package report

import (
	"bytes"
	"context"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"io"
	"sync"

	"github.com/vtstation/vtstation/internal/base/version"
)

var (
	//go:embed assets/*.html
	templateFiles embed.FS
	//go:embed assets/style.css
	stylesheet string
	//go:embed assets/live.js
	liveScript string
)

// templates are parsed on first use, so that commands that write no page do not pay for it.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.ParseFS(templateFiles, "assets/*.html"))
})

// Policy is the content security policy that every page meets: its own stylesheet and script, and nothing else.
var Policy = sync.OnceValue(func() string {
	hash := func(text string) string {
		sum := sha256.Sum256([]byte(text))
		return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
	}
	return "default-src 'none'; style-src " + hash(stylesheet) + "; script-src " + hash(liveScript) +
		"; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'self'"
})

// Link is an entry of the navigation bar.
type Link struct {
	Label, URL string
}

// Frame is the page around a body. The body may use the stylesheet's classes, but no style or script of its own.
type Frame struct {
	Title string
	Nav   []Link
	Body  template.HTML
	Live  bool // the page fetches itself again and again, and shows what changed
}

// Write writes the whole page.
func (f Frame) Write(w io.Writer) error {
	return templates().ExecuteTemplate(w, "frame.html", struct {
		Frame
		Policy, Version string
		Style           template.CSS
		Script          template.JS
	}{f, Policy(), version.String(), template.CSS(stylesheet), template.JS(liveScript)}) //nolint:gosec // embedded files
}

// Render executes a template for a Frame's body.
func Render[T any](t *template.Template, data T) (template.HTML, error) {
	var body bytes.Buffer
	err := t.Execute(&body, data)
	return template.HTML(body.String()), err //nolint:gosec // the template has escaped it
}

type navKey struct{}

// WithNav hands a server's navigation bar to the handlers that it mounts.
func WithNav(ctx context.Context, nav []Link) context.Context {
	return context.WithValue(ctx, navKey{}, nav)
}

// NavOf returns the navigation bar of the server that is handling a request.
func NavOf(ctx context.Context) []Link {
	nav, _ := ctx.Value(navKey{}).([]Link)
	return nav
}
