package output

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/results"
)

// SpiceStyle is the form that extracted parameters take in a netlist.
type SpiceStyle string

// The styles.
const (
	SpiceModel SpiceStyle = "model" // a .model card for each threshold
	SpiceParam SpiceStyle = "param" // a .param line for each parameter
)

// Spice writes a file to .include. Each entry says in comments where it came from and what its threshold means.
func Spice(w io.Writer, doc results.Document, style SpiceStyle) error {
	deck := netlist{out: bufio.NewWriter(w), names: layout.Names{}}
	deck.comment("Extracted by vtstation, in SI base units. +/- is one standard uncertainty.")
	if doc.Simulated {
		deck.comment("SIMULATED: not from a real device.")
	}
	if doc.Run != "" {
		deck.comment("Run: " + doc.Run)
	}
	if doc.Error != "" {
		deck.comment("The run did not finish: " + doc.Error)
	}
	if style == SpiceModel {
		deck.comment("These cards are not fitted models: a parameter that is not listed keeps the simulator's default.")
	}
	for _, r := range doc.Results {
		deck.describe(r)
		switch {
		case r.Error != "":
			deck.comment("No result: " + r.Error)
		case style == SpiceModel:
			deck.model(r)
		default:
			deck.params(r)
		}
	}
	return deck.out.Flush()
}

type netlist struct {
	out   *bufio.Writer
	names layout.Names
}

// comment keeps to ASCII, which is all that many simulators read. In some, a backslash would join the next line on.
func (n netlist) comment(text string) {
	text = strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, strings.ReplaceAll(layout.Spelled(text), `\`, "/"))
	for _, line := range wrap(text, pageWidth-2) {
		n.printf("* %s\n", line)
	}
}

func (n netlist) printf(format string, args ...any) {
	_, _ = fmt.Fprintf(n.out, format, args...) // Flush reports the error
}

func (n netlist) describe(r extract.Result) {
	n.printf("\n")
	n.comment(strings.TrimPrefix(r.Method+": "+layout.Describe(r), ": "))
	for _, p := range r.Parameters {
		n.comment(strings.TrimSuffix("  "+p.Name+" = "+layout.Estimate(p)+", "+layout.Systematic(p), ", "))
	}
	if layout.ThresholdDefinition(r) != "" && r.Error == "" {
		n.comment("Threshold definition " + r.Definition + ": " + extract.DefinitionText(r.Definition))
	}
	for _, warning := range r.Warnings {
		n.comment("Warning: " + warning)
	}
}

// name is an identifier that every simulator takes, and that no other entry has.
func (n netlist) name(r extract.Result) string {
	name := layout.Slug(cmp.Or(r.Device, layout.Stem(r.Source)), "_")
	if name == "" || name[0] <= '9' {
		name = "m" + name
	}
	return n.names.Unique(name+"_"+layout.Slug(r.Method, "_"), "_")
}

func (n netlist) params(r extract.Result) {
	name := n.name(r)
	for _, p := range r.Parameters {
		n.printf(".param %s_%s=%.6g\n", name, layout.Slug(p.Name, "_"), p.Value)
	}
}

func (n netlist) model(r extract.Result) {
	asParameters := option.Name("spice-style").With(string(SpiceParam))
	const smallestBodyBias = 1e-3
	vt, ok := r.Parameters.Get(layout.Threshold)
	c := r.Conditions
	switch {
	case !ok:
		n.comment("No card: this result has no threshold. " + asParameters + " carries its values.")
		return
	case c.VBS != nil && math.Abs(*c.VBS) > smallestBodyBias:
		n.comment("No card: VTO is the threshold at VBS = 0. " + asParameters + " carries this one.")
		return
	case r.Definition != extrapolatedDefinition:
		n.comment("Level 1 takes VTO for a threshold extrapolated from strong inversion. This one is not,")
		n.comment("and may differ from it by 100 mV or more.")
	}
	level, fields := 1, fmt.Sprintf("VTO=%.6g", vt.Value)
	if beta, ok := r.Parameters.Get("beta"); ok && c.Width > 0 && c.Length > 0 {
		n.comment("KP is beta*L/W with the drawn dimensions.")
		fields += fmt.Sprintf(" KP=%.6g", math.Abs(beta.Value)*c.Length/c.Width)
		if theta, ok := r.Parameters.Get("theta_eff"); ok && theta.Value > 0 {
			n.comment("THETA includes the series resistance: add no RD or RS.")
			level, fields = 3, fields+fmt.Sprintf(" THETA=%.6g", theta.Value)
		}
	}
	if c.Temperature > 0 {
		fields += fmt.Sprintf(" TNOM=%.2f", c.Temperature-273.15)
	}
	n.printf(".model %s %s (LEVEL=%d %s)\n", n.name(r), n.channel(r, vt.Value), level, fields)
}

const extrapolatedDefinition = "extrapolated"

func (n netlist) channel(r extract.Result, vt float64) string {
	if r.Polarity == "" {
		n.comment("The channel type is assumed from the sign of the threshold.")
	}
	if r.Polarity == extract.PChannel || r.Polarity == "" && vt < 0 {
		return "PMOS"
	}
	return "NMOS"
}
