package configs

import (
	"embed"
	"time"

	"github.com/vtstation/vtstation/internal/base/yamlfile"
)

//go:embed monitors/*.yaml
var monitorFiles embed.FS

var monitorLibrary = yamlfile.Library{FS: monitorFiles, Dir: "monitors", Kind: "monitor plan"}

// Monitor is a monitor plan: what to measure each night, and when to raise an alarm.
type Monitor struct {
	Source Source `yaml:"-"`

	Name        string          `yaml:"name" required:"true" doc:"What the history and the metrics call this plan."`
	Description string          `yaml:"description" doc:"One line about it."`
	Every       time.Duration   `yaml:"every" min:"60" doc:"How often the plan is run, so that a missed night shows; 24h if left out."`
	Wait        time.Duration   `yaml:"wait" doc:"How long to wait for a busy bench; 10min if left out."`
	Chart       MonitorChart    `yaml:"chart" doc:"The control charts."`
	OnAlarm     *MonitorAlarm   `yaml:"on_alarm" doc:"A command to run on an alarm. It gets the night as JSON on standard input."`
	Devices     []MonitorDevice `yaml:"devices" required:"true" doc:"The devices, in the order they are measured."`
	MonitorSetup
}

// MonitorSetup is how a device is measured. A device takes from the plan what it leaves out.
type MonitorSetup struct {
	Station      string           `yaml:"station" doc:"A built-in station or a file; sim if left out."`
	Sequence     string           `yaml:"sequence" doc:"A built-in sequence or a file; quick-vt if left out."`
	Set          []string         `yaml:"set" doc:"Parameters of the sequence, each as name=value."`
	Temperatures []float64        `yaml:"temperatures" unit:"K" positive:"true" max:"1000" doc:"The chuck's temperatures; each device is measured at each of them."`
	Track        []MonitorTracked `yaml:"track" doc:"The parameters to chart; vt by gm-id if left out."`
}

// MonitorDevice is one device of a plan.
type MonitorDevice struct {
	Device    string `yaml:"device" required:"true" shorthand:"true" doc:"A built-in device or a file."`
	ID        string `yaml:"id" doc:"Which of the file's devices; the first if left out."`
	All       bool   `yaml:"all" doc:"Takes every device of the file that has no entry of its own."`
	Name      string `yaml:"name" doc:"What the history calls it; its id if left out."`
	Reference bool   `yaml:"reference" doc:"Marks a device that does not age, which tells station drift from device drift."`
	Connect   string `yaml:"connect" doc:"A shell command that moves the prober or sets the switch matrix to this device."`
	Line      int    `yaml:"-"`
	MonitorSetup
}

// MonitorTracked is one charted parameter. Its limits are quantities in the parameter's own unit.
type MonitorTracked struct {
	Parameter     string `yaml:"parameter" required:"true" shorthand:"true" doc:"The parameter, such as vt."`
	Method        string `yaml:"method" doc:"The method that gives it, or spot for a spot reading; gm-id if left out."`
	Source        string `yaml:"source" doc:"Part of the step's name, where the sequence gives several results at one bias."`
	Min           string `yaml:"min" doc:"The lowest value allowed."`
	Max           string `yaml:"max" doc:"The highest value allowed."`
	SmallestShift string `yaml:"smallest_shift" doc:"The least change worth a drift alarm: a quantity, or a share such as 2%."`
	Tempco        string `yaml:"tempco" doc:"The parameter's change for each kelvin, such as -0.9mV. Each value is then corrected from the measured temperature to the one that was asked for."`
	LessReference bool   `yaml:"less_reference" doc:"Takes the reference device's own change out of each value."`
	Line          int    `yaml:"-"`
}

// MonitorChart is the settings of a plan's control charts.
type MonitorChart struct {
	Baseline int     `yaml:"baseline" min:"10" max:"1000" doc:"How many good nights make the baseline; 20 if left out."`
	Sigmas   float64 `yaml:"sigmas" min:"2" max:"6" doc:"The width of the limits before their allowance for an estimated sigma; 3 if left out."`
	Trend    string  `yaml:"trend" enum:"ewma,cusum" doc:"The rule for slow drift, beside the one on single values; ewma if left out."`
	Lambda   float64 `yaml:"lambda" min:"0.01" max:"1" doc:"The weight of the newest value in the EWMA; 0.2 if left out."`
}

// MonitorAlarm is the command that a plan runs on an alarm.
type MonitorAlarm struct {
	Command string   `yaml:"command" required:"true" shorthand:"true" doc:"A shell command, run in the plan's folder."`
	When    []string `yaml:"when" enum:"drift,out-of-limits,failed" doc:"What counts as an alarm; drift and out-of-limits if left out."`
}

// MonitorNames lists the built-in monitor plans.
func MonitorNames() []string {
	return monitorLibrary.Names()
}

// LoadMonitor reads a built-in plan or a file. Each of its devices has its whole set-up, with the defaults filled in.
func LoadMonitor(nameOrPath string) (Monitor, error) {
	origin, text, err := monitorLibrary.Read(nameOrPath)
	if err != nil {
		return Monitor{}, err
	}
	plan := Monitor{
		Source: Source{origin, text},
		Every:  24 * time.Hour,
		Wait:   10 * time.Minute,
		Chart:  MonitorChart{Baseline: 20, Sigmas: 3, Trend: "ewma", Lambda: 0.2},
	}
	doc, err := yamlfile.Decode(origin, text, &plan)
	if err != nil {
		return Monitor{}, err
	}
	if len(plan.Devices) == 0 {
		return Monitor{}, doc.At("devices").Errorf("the plan has no devices").WithFix("list at least one")
	}
	plan.complete(doc)
	return plan, nil
}
