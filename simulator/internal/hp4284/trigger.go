package hp4284

import (
	"encoding/binary"
	"math"
	"strings"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

// The bits of the operation register.
const (
	operationCorrection  = 1
	operationList        = 8
	operationMeasurement = 16
)

// Trigger is Group Execute Trigger, which does what *TRG does.
func (m *Meter) Trigger() {
	if m.busTrigger(func() { m.Queue([]byte(m.formatPoints(m.result, m.page == "LIST") + "\n")) }) != nil {
		m.Report(scpi.ErrTrigger)
	}
}

func (m *Meter) busTrigger(done func()) error {
	if m.source != "BUS" || !m.initiated || m.Busy() {
		return scpi.ErrTrigger
	}
	return m.measure(done)
}

func (m *Meter) initiate() error {
	if m.initiated {
		return scpi.ErrInit
	}
	m.initiated = true
	if m.source == "INT" {
		return m.measure(func() {})
	}
	return nil
}

func (m *Meter) abort() {
	m.hardware.Sequencer.Stop()
	m.condition = 0
	m.initiated = m.continuous
	m.Wake()
}

// runFreely stands in for the readings that the internal trigger takes with nobody watching. It runs before
// each command, and renews the result only if a reading's time has passed, so a result can predate a change.
func (m *Meter) runFreely() {
	now := m.hardware.Clock.DeviceTime().Seconds()
	due := m.result == nil || now-m.resultAt >= m.hardware.Clock.Scale(m.readingTime(m.frequency)).Seconds()
	if m.source == "INT" && m.continuous && m.page == "MEAS" && !m.Busy() && due {
		m.result, m.resultAt = []point{m.read()}, now
	}
}

// measure takes a reading, or those of the list, and then calls done.
func (m *Meter) measure(done func()) error {
	steps := []stimulus{m.stimulus}
	finished := operationMeasurement
	switch l := &m.list; {
	case m.condition&operationCorrection != 0, m.page != "MEAS" && (m.page != "LIST" || len(l.values) == 0):
		return scpi.ErrTrigger
	case m.page == "LIST":
		values := l.values
		if l.mode == "STEP" {
			values = values[l.next : l.next+1]
			l.next = (l.next + 1) % len(l.values)
		}
		if l.mode != "STEP" || l.next == 0 {
			finished |= operationList
		}
		steps = steps[:0]
		for _, value := range values {
			s := m.stimulus
			l.swept.set(&s, value)
			steps = append(steps, s)
		}
	}
	m.result, m.condition = nil, finished
	m.measureSteps(steps, nil, done)
	return nil
}

func (m *Meter) measureSteps(steps []stimulus, points []point, done func()) {
	if len(steps) == 0 {
		m.output(m.stimulus)
		m.result, m.resultAt = points, m.hardware.Clock.DeviceTime().Seconds()
		if b := &m.memory; b.filling {
			b.points = append(b.points, points[:max(0, min(len(points), b.size-len(b.points)))]...)
		}
		done()
		m.finish()
		return
	}
	m.output(steps[0])
	m.hardware.Sequencer.Measure(clock.Seconds(m.delay)+m.rangingTime()+m.readingTime(steps[0].frequency), func() {
		m.output(steps[0])
		m.measureSteps(steps[1:], append(points, m.read()), done)
	})
}

// finish ends the operation in progress.
func (m *Meter) finish() {
	m.Operation.Event |= m.condition
	m.abort()
}

func (m *Meter) readingTime(hertz float64) time.Duration {
	return apertureTime(m.aperture, hertz) * time.Duration(m.averages)
}

// rangingTime is one short reading if the range has to change, and one more to regulate the level.
func (m *Meter) rangingTime() time.Duration {
	hertz, readings := m.hardware.Rig.Signal().Frequency, 0
	if admittance, _ := m.terminals(hertz); m.autoRange && m.bestRange(admittance, hertz).ohms != m.impedanceRange {
		readings++
	}
	if m.regulated {
		readings++
	}
	return time.Duration(readings) * apertureTime("SHOR", hertz)
}

// apertureTime interpolates the specified times in the period of the signal.
func apertureTime(aperture string, hertz float64) time.Duration {
	at := [...]float64{270, 40, 30} // milliseconds at 100 Hz, 1 kHz and from 10 kHz
	switch aperture {
	case "MED":
		at = [...]float64{400, 190, 180}
	case "LONG":
		at = [...]float64{1040, 830, 820}
	}
	period := 1e3 / hertz
	milliseconds := at[2] + (at[1]-at[2])*max(period-0.1, 0)/0.9
	if period > 1 {
		milliseconds = at[1] + (at[0]-at[1])*(period-1)/9
	}
	return clock.Seconds(milliseconds / 1e3)
}

func (m *Meter) fetch() error {
	return m.AwaitIdle(func() error {
		switch {
		case m.result != nil:
			m.Reply(m.formatPoints(m.result, m.page == "LIST"))
		case m.hardware.Quirks.Has(quirk.FetchesNoData):
			m.Reply(m.formatPoints([]point{noData}, false))
		default:
			return scpi.ErrStale
		}
		return nil
	})
}

// formatPoints writes A, B and the status of each point, and if judged the limit result too.
func (m *Meter) formatPoints(points []point, judged bool) string {
	var texts []string
	var data []byte
	for _, p := range points {
		fields := []float64{p.a, p.b, float64(p.status), 0}
		if !judged {
			fields = fields[:3]
		}
		for i, field := range fields {
			switch {
			case m.format == "REAL":
				data = binary.BigEndian.AppendUint64(data, math.Float64bits(field))
			case i < 2:
				texts = append(texts, m.FormatNumber(field))
			default:
				texts = append(texts, scpi.Integer(int(field)))
			}
		}
	}
	if m.format == "REAL" {
		return scpi.Block(data)
	}
	return strings.Join(texts, ",")
}
