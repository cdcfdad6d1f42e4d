package simulator_test

import (
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/simulator"
)

// host is a program at the other end of the serial line, with no driver in between.
type host struct {
	testing.TB
	bench *simulator.Bench
	port  io.ReadWriteCloser
	// moved has the terminal of each change of a source, since the last look.
	moved []string
}

type setting func(*configs.Simulation)

func ar488(s *configs.Simulation) { s.Adapter = "ar488" }

func quirks(names ...string) setting { return func(s *configs.Simulation) { s.Quirks = names } }

func faults(list ...configs.Fault) setting { return func(s *configs.Simulation) { s.Faults = list } }

func load(t testing.TB, stationName, deviceName string) (configs.Station, configs.DeviceFile) {
	t.Helper()
	station, err := configs.LoadStation(stationName)
	if err != nil {
		t.Fatal(err)
	}
	devices, err := configs.LoadDevices(deviceName)
	if err != nil {
		t.Fatal(err)
	}
	return station, devices
}

// plugIn opens the port of a new bench and sends nothing.
func plugIn(t testing.TB, stationName, deviceName string, settings ...setting) *host {
	t.Helper()
	station, devices := load(t, stationName, deviceName)
	for _, set := range settings {
		set(station.Simulation)
	}
	bench, err := simulator.New(station, devices, 1)
	if err != nil {
		t.Fatal(err)
	}
	h := &host{TB: t, bench: bench}
	bench.Observe(func(c simulator.Change) { h.moved = append(h.moved, c.Terminal) })
	h.dial()
	return h
}

func (h *host) dial() {
	h.Helper()
	var err error
	if h.port, err = h.bench.Dial(); err != nil {
		h.Fatal(err)
	}
}

// greeting is the number of exchanges that greet takes.
const greeting = 4

func (h *host) greet() *host {
	h.sleep(time.Second)
	h.send("++eoi 1", "++eos 2", "++read_tmo_ms 3000", "++addr 17")
	return h
}

// connect returns a host that is talking to the analyzer, with bulk-350nm under the probes.
func connect(t testing.TB, stationName string, settings ...setting) *host {
	t.Helper()
	return plugIn(t, stationName, "bulk-350nm", settings...).greet()
}

func (h *host) sleep(d time.Duration) {
	if err := h.bench.Sleep(h.Context(), d); err != nil {
		h.Fatal(err)
	}
}

func (h *host) write(text string) {
	h.Helper()
	if _, err := io.WriteString(h.port, text); err != nil {
		h.Fatal(err)
	}
}

// send writes lines, leaving time for each to be acted on.
func (h *host) send(lines ...string) {
	h.Helper()
	for _, line := range lines {
		h.write(line + "\n")
		h.sleep(50 * time.Millisecond)
	}
}

// receive returns what arrives until it ends in a line feed, or the time is up.
func (h *host) receive(limit time.Duration) string {
	h.Helper()
	var text []byte
	buffer := make([]byte, 4096)
	for deadline := h.bench.Now().Add(limit); h.bench.Now().Before(deadline); {
		n, err := h.port.Read(buffer)
		if err != nil {
			h.Fatal(err)
		}
		text = append(text, buffer[:n]...)
		if n == 0 && strings.HasSuffix(string(text), "\n") {
			break
		}
	}
	return string(text)
}

// ask sends a line and returns the answer, fetching it from the instrument unless the line is for the adapter.
func (h *host) ask(line string) string {
	h.Helper()
	if !strings.HasPrefix(line, "++") {
		line += "\n++read eoi"
	}
	h.write(line + "\n")
	return h.receive(4 * time.Second)
}

// play runs a script. A line is sent; "line -> pattern" is asked, and the answer less its line end must
// match the regular expression; "wait 2s" sleeps; "live" and "dead" check the outputs;
// "order gate drain" checks which terminals' sources have moved since the last such line.
func (h *host) play(script string) {
	h.Helper()
	for line := range strings.Lines(script) {
		line = strings.TrimSpace(line)
		question, pattern, asks := strings.Cut(line, " ->")
		pause, err := time.ParseDuration(strings.TrimPrefix(line, "wait "))
		switch {
		case line == "":
		case err == nil:
			h.sleep(pause)
		case line == "live", line == "dead":
			if live := h.bench.State().OutputsLive; live != (line == "live") {
				h.Fatalf("after %d exchanges the outputs are not %s", h.bench.State().Exchanges, line)
			}
		case strings.HasPrefix(line, "order "):
			h.equal("order "+strings.Join(h.moved, " "), line)
			h.moved = nil
		case asks:
			answer := strings.TrimRight(h.ask(question), "\r\n")
			if !regexp.MustCompile(`(?s)^(?:` + strings.TrimSpace(pattern) + `)$`).MatchString(answer) {
				h.Fatalf("%s answered %q, want %s", question, answer, pattern)
			}
		default:
			h.send(line)
		}
	}
}

var numberPattern = regexp.MustCompile(`[-+]?\d+\.\d+E[-+]\d+`)

func (h *host) numbers(question string) []float64 {
	h.Helper()
	var values []float64
	for _, text := range numberPattern.FindAllString(h.ask(question), -1) {
		value, _ := strconv.ParseFloat(text, 64)
		values = append(values, value)
	}
	if len(values) == 0 {
		h.Fatalf("%s gave no numbers", question)
	}
	return values
}

// timeOf returns the instruments' time for a script.
func (h *host) timeOf(script string) float64 {
	h.Helper()
	before := h.bench.State().InstrumentTime
	h.play(script)
	return (h.bench.State().InstrumentTime - before).Seconds()
}

func (h *host) near(what string, got, want, tolerance float64) {
	h.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		h.Errorf("%s is %g, want %g ± %g", what, got, want, tolerance)
	}
}

func (h *host) equal(got, want string) {
	h.Helper()
	if got != want {
		h.Fatalf("got %q, want %q", got, want)
	}
}
