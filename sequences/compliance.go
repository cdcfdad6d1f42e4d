package sequences

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
)

const anyCompliance = instruments.Compliance | instruments.OtherCompliance

// complianceCause says which source was at its current compliance at a step's first such point, and what to do.
// It is empty if there is no such point, or if the readings do not tell.
func complianceCause(b bias.Set, table runs.Table) string {
	at := slices.IndexFunc(table.Rows, func(row runs.Row) bool { return row.Status&anyCompliance != 0 })
	if at < 0 {
		return ""
	}
	var names []string
	leaks := true
	for _, d := range limitedSources(b, table, at) {
		names = append(names, fmt.Sprintf("the %s (%s)", d.Terminal, quantity.Format(d.Compliance, "A")))
		leaks = leaks && (d.Terminal == bias.Gate || d.Terminal == bias.Bulk)
	}
	if names == nil {
		return ""
	}
	cause := strings.Join(names, " or ") + " reached its compliance"
	if leaks {
		return cause + ", so it leaks or is shorted; " +
			"lower its voltage, since a higher compliance could destroy the device"
	}
	return cause + "; lower the bias, or allow more current if the device can take it"
}

// limitedSources returns the sources that were read to be at their compliance in one row. If there are none,
// it returns those that were not read and that the other terminals could have fed with so much current.
func limitedSources(b bias.Set, table runs.Table, row int) bias.Set {
	const reached = 0.95 // of the compliance, which an SMU holds only roughly
	var read, unread bias.Set
	available := 0.0
	for _, t := range terminalColumns {
		d := b.On(t.terminal)
		if d == nil {
			continue
		}
		if d.Force != instruments.Voltage || d.Unit == "" {
			return nil // a forced current, or the meter, may be what is limited
		}
		current := d.Compliance
		if readings := table.Column(t.current); readings == nil {
			unread = append(unread, *d)
		} else if current = math.Abs(readings[row]); current >= reached*d.Compliance {
			read = append(read, *d)
		}
		available += current
	}
	if read != nil {
		return read
	}
	// With no voltage between them, the source and the bulk cannot feed each other.
	source, bulk := unread.On(bias.Source), unread.On(bias.Bulk)
	junctionIdle := source != nil && bulk != nil &&
		source.Role == bias.Held && bulk.Role == bias.Held && source.Level == bulk.Level
	return slices.DeleteFunc(slices.Clone(unread), func(d bias.Drive) bool {
		others := available - d.Compliance
		if junctionIdle && (d.Terminal == bias.Source || d.Terminal == bias.Bulk) {
			others = available - source.Compliance - bulk.Compliance
		}
		return reached*d.Compliance > others
	})
}
