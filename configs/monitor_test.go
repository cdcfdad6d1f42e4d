package configs

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

func loadMonitorText(t *testing.T, text string) (Monitor, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "plan.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return LoadMonitor(path)
}

func TestBuiltInMonitorsLoad(t *testing.T) {
	for _, name := range MonitorNames() {
		if plan, err := LoadMonitor(name); err != nil || plan.Name != name {
			t.Errorf("%s: got the plan %q, error %v", name, plan.Name, err)
		}
	}
}

func TestMonitorDevicesInherit(t *testing.T) {
	plan, err := loadMonitorText(t, `name: p
station: a.yaml
set: [x=1, y=2]
on_alarm: ./page
devices:
  - one.yaml
  - {device: two.yaml, station: b.yaml, set: y=3, track: n}
  - {device: three.yaml, sequence: tcr}
`)
	if err != nil {
		t.Fatal(err)
	}
	one, two, three := plan.Devices[0], plan.Devices[1], plan.Devices[2]
	if one.Station != "a.yaml" || one.Sequence != "quick-vt" || one.Track[0].Parameter != "vt" || one.Line != 6 {
		t.Errorf("the first device is %+v", one)
	}
	if two.Station != "b.yaml" || !slices.Equal(two.Set, []string{"y=3", "x=1"}) || two.Track[0].Method != "gm-id" {
		t.Errorf("the second device is %+v", two)
	}
	if len(three.Set) != 0 {
		t.Errorf("another sequence took the plan's settings %v", three.Set)
	}
	if plan.Every != 24*time.Hour || plan.OnAlarm.Command != "./page" || len(plan.OnAlarm.When) != 2 {
		t.Errorf("the plan is %+v", plan)
	}
}

func TestBadMonitorPlans(t *testing.T) {
	for text, want := range map[string]string{
		"name: p\ndevices: []":                                  ":2: ",
		"name: p\ndevices: a\nchart: {baseline: 3}":             ":3: baseline",
		"name: p\ndevices: a\nevery: 24":                        ":3: every",
		"name: p\ndevices: a\non_alarm: {command: x, when: up}": `"up" is not known`,
	} {
		if _, err := loadMonitorText(t, text); !badinput.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}
