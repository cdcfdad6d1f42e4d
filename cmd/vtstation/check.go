package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/results"
	"github.com/vtstation/vtstation/sequences"
)

func init() { commands = append(commands, newCheckCommand) }

func newCheckCommand() *cobra.Command {
	var request vtstation.Request
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "check SEQUENCE",
		Short: "Dry run: every step, the extreme biases, the wiring and the time",
		Long: `Goes through a sequence exactly as run would, without opening the port. It exits with
status 2 if the station cannot do a step, or a step could pass the device's limits.`,
		Example: `  vtstation check gm-id
  vtstation check my-sequence.yaml --station bench.yaml --device wafer7.yaml`,
		Args:              oneArgument("a sequence, such as gm-id; 'vtstation list sequences' shows them"),
		ValidArgsFunction: completeSequences,
		RunE: func(cmd *cobra.Command, args []string) error {
			request.Sequence = args[0]
			plan, err := vtstation.Check(request)
			if err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(struct {
					Format int `json:"format"`
					vtstation.Plan
				}{results.Format, plan})
			}
			var text bytes.Buffer
			describePlan(&text, plan)
			_, err = text.WriteTo(cmd.OutOrStdout())
			return err
		},
	}
	registerSetupFlags(cmd, &request)
	cmd.Flags().StringVar(&request.Port, "port", "", "as for run; it is not opened")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the plan as JSON")
	return cmd
}

func describePlan(out *bytes.Buffer, plan vtstation.Plan) {
	simulated := ""
	if plan.Simulated {
		simulated = " (SIMULATED)"
	}
	title := fmt.Sprintf("%s on station %s%s, device %s", plan.Sequence, plan.Station, simulated, plan.Device)
	fmt.Fprintln(out, textfile.Printable(title))

	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nWiring")
	for _, wiring := range plan.Wirings {
		fmt.Fprintf(table, "  %s\t%s\n", wiring.Fixture, wiring.Text)
	}
	fmt.Fprintln(table, "\nSteps\n  line\ttime\twhat")
	for _, step := range plan.Steps {
		line, takes := "", ""
		if step.Line > 0 {
			line = strconv.Itoa(step.Line)
		}
		if step.Seconds > 0 {
			takes = roughTime(step.Seconds)
		}
		fmt.Fprintf(table, "  %s\t%s\t%s\n", line, takes, textfile.Printable(step.Text))
	}
	describeExtremes(table, plan.Plan)
	_ = table.Flush()

	for _, warning := range plan.Warnings {
		fmt.Fprintf(out, "\nWarning: %s\n", textfile.Printable(warning))
	}
	for _, note := range plan.Diagnostics.Messages(diagnostic.Note) {
		fmt.Fprintf(out, "\nNote: %s\n", textfile.Printable(note))
	}
	fmt.Fprintf(out, "\nEstimated time: %s for %d points", roughTime(plan.Seconds), plan.Points)
	if plan.Prompts > 0 {
		fmt.Fprintf(out, ", and the operator's prompts (%d)", plan.Prompts)
	}
	fmt.Fprintln(out, ". Nothing was sent.")
}

func describeExtremes(out io.Writer, plan *sequences.Plan) {
	fmt.Fprintln(out, "\nExtreme biases\n  terminal\tlowest\thighest\tmost current")
	for _, e := range plan.Extremes {
		note := ""
		if e.Computed {
			note = "\tand levels from results, checked before they are sent"
		}
		fmt.Fprintf(out, "  %s\t%s\t%s\t%s%s\n", e.Terminal,
			quantity.Format(e.Lowest, "V"), quantity.Format(e.Highest, "V"), quantity.Format(e.Current, "A"), note)
	}
	limit := func(value float64, unit string) string {
		if math.IsInf(value, 0) {
			return "not stated"
		}
		return quantity.Format(value, unit)
	}
	fmt.Fprintf(out, "  At most %s between terminals. Limits: voltage %s, current %s.\n",
		quantity.Format(plan.PeakVoltage, "V"), limit(plan.Limits.Voltage, "V"), limit(plan.Limits.Current, "A"))
	fmt.Fprintf(out, "  At most %s into the device, with every source at its compliance. Limit: power %s.\n",
		quantity.Format(plan.PeakPower, "W"), limit(plan.Limits.Power, "W"))
	if !math.IsInf(plan.Limits.Slew, 0) {
		fmt.Fprintf(out, "  Every change of voltage is ramped, to keep the slew limit of %s.\n",
			quantity.Format(plan.Limits.Slew, "V/s"))
	}
}

func roughTime(seconds float64) string {
	if seconds < time.Minute.Seconds() {
		return fmt.Sprintf("%.1f s", seconds)
	}
	return (time.Duration(seconds) * time.Second).String()
}
