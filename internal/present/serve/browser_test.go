package serve

import (
	"context"
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/vtstation/vtstation/internal/dev/testenv"
	"github.com/vtstation/vtstation/internal/present/report"
	"github.com/vtstation/vtstation/internal/present/report/reporttest"
	"github.com/vtstation/vtstation/internal/runs"
)

type browser struct {
	ctx context.Context
	t   *testing.T
}

func openBrowser(t *testing.T) browser {
	t.Helper()
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(testenv.Program(t, "chromium", "chromium-browser", "google-chrome")),
		chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // Chromium will not start as root with its sandbox
	}
	for _, flag := range []string{
		"headless", "disable-gpu", "disable-quic", "no-first-run", "disable-dev-shm-usage",
		"disable-background-networking", "disable-component-update", "disable-sync",
	} {
		options = append(options, chromedp.Flag(flag, true))
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return browser{ctx, t}
}

func (b browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	check(b.t, chromedp.Do(b.ctx, actions...))
}

// await fails the test unless a JavaScript expression comes true.
func (b browser) await(expression string) {
	b.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(50 * time.Millisecond) {
		holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+expression+")"))
		if holds {
			return
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("never true: %s (error %v)", expression, err)
		}
	}
}

func (b browser) awaitText(text string) {
	b.t.Helper()
	b.await(fmt.Sprintf("document.body.innerText.includes(%q)", text))
}

// awaitSoundPage checks that the device's name stayed text, the policy let the stylesheet in, and the page fits.
func (b browser) awaitSoundPage() {
	b.t.Helper()
	b.awaitText(reporttest.Markup)
	b.await(`!document.querySelector("#injected, main script")`)
	b.await(`getComputedStyle(document.body).maxWidth != "none"`)
	b.await(`document.documentElement.scrollWidth <= document.documentElement.clientWidth`)
}

// One test, since starting the browser is most of the cost.
func TestInChromium(t *testing.T) {
	b, root := openBrowser(t), t.TempDir()

	dir := reporttest.Completed(t, t.TempDir(), reporttest.Markup)
	check(t, report.WriteRun(dir))
	b.do(chromedp.Navigate("file://" + filepath.ToSlash(filepath.Join(dir, runs.ReportFile))))
	for _, width := range []int64{1200, 360} {
		b.do(chromedp.EmulateViewport(width, 800))
		b.awaitSoundPage()
		b.await(`[...document.querySelectorAll("figure svg")].filter(svg => svg.clientWidth > 300).length >= 2`)
		b.await(`[...document.querySelectorAll("svg > text")].every(text => {
			const inner = text.getBoundingClientRect(), outer = text.closest("svg").getBoundingClientRect();
			return inner.left >= outer.left - 1 && inner.right <= outer.right + 1 && inner.top >= outer.top - 1 && inner.bottom <= outer.bottom + 1;
		})`)
	}
	const tip = `document.querySelector(".tips circle:last-of-type + text")`
	b.await(tip + `.getBoundingClientRect().width == 0`)
	b.do(chromedp.Click(".tips circle:last-of-type"))
	b.await(tip + `.getBoundingClientRect().width > 0 && /^VGS 1.2 V, ID [\d.]+.* µA$/.test(` + tip + `.textContent)`)
	b.await(`performance.getEntriesByType("resource").length == 0`)

	site := httptest.NewServer(New(Options{Dir: root}))
	defer site.Close()
	b.do(chromedp.Navigate(site.URL))
	b.awaitText("no runs yet")
	run := reporttest.Start(t, root, reporttest.Markup)
	run.Measure(20)
	b.awaitText("running")
	b.awaitSoundPage()
	b.await(`document.querySelector(".scroll").scrollWidth <= document.querySelector(".scroll").clientWidth`)
	b.await(`document.querySelector("[name=run]").checked = true`)
	run.Announce(runs.Progress{Step: 1, Text: "sweep transfer", Bias: "drain 13 mV", Remaining: 90 * time.Second})
	b.awaitText("step 1, about")
	b.await(`document.querySelector("[name=run]").checked`)

	b.do(chromedp.Navigate(site.URL + urlOf(run.Dir)))
	const dots = `document.querySelector("#arriving path[stroke-linecap]").getAttribute("d").split("M").length - 1`
	b.await(dots + " == 20")
	b.await(`/sweep transfer.*about .*drain 13 mV.*VG.190.mV/s.test(document.querySelector("#progress").innerText)`)
	b.await(`window.neverReloaded = true`)
	run.Measure(reporttest.Points - 20)
	b.await(fmt.Sprint(dots, " == ", reporttest.Points))
	run.Commit(nil, "gm-id")
	run.End(runs.Completed, "")
	b.awaitText("VT by gm-id")
	b.await(`window.neverReloaded && !document.querySelector("main[data-live], #arriving")`)
	b.awaitSoundPage()

	b.do(chromedp.Navigate(site.URL))
	site.Close()
	b.awaitText("The server does not answer")
}
