package agilent4156

import (
	"context"
	"math"
	"strings"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// fetchAll returns a column of count readings for each probe of the last run.
func (d *Dev) fetchAll(ctx context.Context, probes []instruments.Probe, count int) ([][]instruments.Reading, error) {
	columns := make([][]instruments.Reading, len(probes))
	for i, probe := range probes {
		var err error
		if columns[i], err = d.fetch(ctx, probe, count); err != nil {
			return nil, err
		}
	}
	d.scpi.lastRun = d.session.Clock.Now()
	return columns, nil
}

func (d *Dev) fetch(ctx context.Context, probe instruments.Probe, count int) ([]instruments.Reading, error) {
	const what = "reading the data"
	name := "'" + variable(probe.Unit, probe.Quantity) + "'"
	parseValues := func(reply string) ([]instruments.Reading, error) { return parseData(reply, count, probe.Quantity) }
	readings, err := driver.Fetch(ctx, d.session, what, ":DATA? "+name, parseValues)
	if err != nil {
		return nil, err
	}
	var single string
	parseStatuses := func(reply string) ([]instruments.Status, error) {
		// REFERENCE (page 98) reads an array, but does not say that it has a status for each point.
		// A single one that comes twice running was not cut short, and counts for all.
		if reply == single && !strings.Contains(reply, ",") {
			reply = strings.Repeat(reply+",", count-1) + reply
		} else {
			single = reply
		}
		return driver.List(reply, count, parseStatus)
	}
	statuses, err := driver.Fetch(ctx, d.session, what, ":DATA:STAT? "+name, parseStatuses)
	for i, status := range statuses {
		readings[i].Status |= status
	}
	return readings, err
}

// notReached stands in for a point that a stopped run never took (DRIVERS).
const notReached = 9.91e307

// valueShape is that of a value such as +1.200000E-013.
const valueShape = "±9.999999E±999"

// wasReached reports whether a run came as far as this reading. One that overflowed has no value either.
func wasReached(r instruments.Reading) bool {
	return !math.IsNaN(r.Value) || r.Status&instruments.Overflow != 0
}

// parseData parses the values of one variable.
func parseData(reply string, count int, q instruments.Quantity) ([]instruments.Reading, error) {
	return driver.List(reply, count, func(item string) (instruments.Reading, error) {
		value, ok := parseNumber(item, valueShape)
		if !ok || value > noValue && value != notReached || value < -noValue {
			return instruments.Reading{}, driver.Malformed(item, "a value")
		}
		return reading(value, 0, q)
	})
}

func parseStatus(item string) (instruments.Status, error) {
	const unused = 8
	code, err := driver.Integer(item)
	if err != nil || code < 0 || code > 255 || code&unused != 0 || item[0] == '-' {
		return 0, driver.Malformed(item, "the status of a point")
	}
	return statusOf(code, scpiStatus), nil
}
