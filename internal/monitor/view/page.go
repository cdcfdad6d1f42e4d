package view

import (
	"context"
	_ "embed"
	"html/template"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/present/report"
)

// UsualReadings is how far back a chart goes unless asked otherwise.
const UsualReadings = 365

// servedCharts keeps the served page of a large plan quick. The worst series come first.
const servedCharts = 12

//go:embed page.html
var pageText string

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{"tone": tone, "label": label,
		"day": day, "nights": history.Nights}).Parse(pageText))
})

// Page is the status with its control charts, as one HTML file that needs no other.
type Page struct {
	Now      time.Time
	Readings int    // how many of each series' last readings to draw
	Device   string // draws this device alone
	Served   bool   // it has links, and draws only some of a large plan
}

type pageData struct {
	Page
	Legend   []bar
	Warnings []string
	Groups   []group
	Charts   []seriesCharts
	LeftOut  int
}

// bar explains how a night is drawn. Height tells the bars apart as well as colour does.
type bar struct {
	States  []history.State
	Meaning string
}

var bars = []bar{
	{[]history.State{history.OK}, "ok"},
	{[]history.State{history.Learning}, "baseline"},
	{[]history.State{history.Missed}, "missed"},
	{[]history.State{history.Failed}, "failed"},
	{[]history.State{history.Drift}, "drift, or out of limits"},
}

type seriesCharts struct {
	history.Series
	Quantity string
	Figures  []template.HTML
	Acts     []history.Act
}

// Write writes the page.
func (p Page) Write(ctx context.Context, w io.Writer, h *history.History) error {
	status := h.Status(p.Now)
	data := pageData{Page: p, Legend: bars, Warnings: status.Warnings, Groups: groupsOf(status)}
	series := chartOrder(status)
	if p.Device != "" {
		series = slices.DeleteFunc(series, func(s history.Series) bool { return s.Device != p.Device })
	} else if p.Served && len(series) > servedCharts {
		series, data.LeftOut = series[:servedCharts], len(series)-servedCharts
	}
	for _, s := range series {
		charts, err := p.chartsOf(ctx, h, s)
		if err != nil {
			return err
		}
		data.Charts = append(data.Charts, charts)
	}
	body, err := report.Render(pageTemplate(), data)
	if err != nil {
		return err
	}
	return report.Frame{Title: "Monitoring", Nav: report.NavOf(ctx), Body: body}.Write(w)
}

// chartOrder puts first the series that need someone, and last those in no plan.
func chartOrder(status history.Status) []history.Series {
	series := status.OfPlans(func(string, bool) bool { return true }).Series
	slices.SortStableFunc(series, func(a, b history.Series) int { return b.State.Compare(a.State) })
	return append(series, status.Idle()...)
}

func (p Page) chartsOf(ctx context.Context, h *history.History, s history.Series) (seriesCharts, error) {
	charts := seriesCharts{Series: s, Quantity: describeQuantity(s)}
	points, err := h.Points(ctx, s.ID, p.Readings)
	if err != nil {
		return charts, err
	}
	if charts.Acts, err = h.Acts(ctx, s.ID); err != nil {
		return charts, err
	}
	for _, plot := range plotsOf(s, points, charts.Acts) {
		charts.Figures = append(charts.Figures, report.Figure(plot))
	}
	return charts, nil
}

// tone is the stylesheet's class for a state.
func tone(state history.State) string {
	switch state {
	case history.OK:
		return "pass"
	case history.Learning:
		return "running"
	case history.Missed, history.Failed:
		return "warn"
	case history.OutOfLimits, history.Drift:
		return "fail"
	default:
		return ""
	}
}
