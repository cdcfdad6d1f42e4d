// Package syntax is the grammar of a sequence file. The tags of its types also make the file's JSON Schema.
// Values stay as they were written, since most can be worked out only when their step is reached.
package syntax

import (
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/yamlfile"
)

type (
	scalar   = yamlfile.Scalar // an expression or a word, resolved when its step is reached
	position = badinput.Position
)

type File struct {
	Format          int                     `yaml:"format" doc:"The version of the file format: 1."`
	Name            string                  `yaml:"name" doc:"What runs are called; the file's name if left out."`
	Description     string                  `yaml:"description" doc:"One line about the sequence."`
	Mirror          bool                    `yaml:"mirror" doc:"The sequence is written for an n-channel device, and every voltage and current changes sign for a p-channel one."`
	SimulatedDevice string                  `yaml:"simulated_device" doc:"The built-in device that a simulated station uses when none is named."`
	Parameters      yamlfile.Map[Parameter] `yaml:"parameters" doc:"Values that the user can set for a run."`
	Compliance      Compliance              `yaml:"compliance" doc:"The current compliance of each terminal, where a step gives none."`
	Steps           []Step                  `yaml:"steps" required:"true" doc:"What to do, in order."`
}

type Parameter struct {
	Default     []scalar `yaml:"default" shorthand:"true" doc:"A value or a list. With none the parameter is optional."`
	Unit        string   `yaml:"unit" enum:"V,A,s,Hz,m,K,ohm,S,F,1/V" doc:"The unit of an optional parameter."`
	Choices     []string `yaml:"choices" doc:"Makes the parameter a word, one of these."`
	Min         scalar   `yaml:"min" doc:"The least value allowed."`
	Max         scalar   `yaml:"max" doc:"The greatest value allowed."`
	Description string   `yaml:"description" doc:"What it is for."`
}

type Compliance struct {
	Gate   scalar `yaml:"gate" doc:"The gate's current compliance."`
	Drain  scalar `yaml:"drain" doc:"The drain's current compliance."`
	Source scalar `yaml:"source" doc:"The source's current compliance."`
	Bulk   scalar `yaml:"bulk" doc:"The bulk's current compliance."`
}

// Step has exactly one of its keys.
type Step struct {
	Position position `yaml:"-"`

	Sweep        *Sweep     `yaml:"sweep" doc:"Step one terminal across a range, and read at each point."`
	Spot         *Spot      `yaml:"spot" doc:"Hold a bias and read."`
	Sample       *Sample    `yaml:"sample" doc:"Hold a bias, and read at a fixed interval."`
	Locate       *Locate    `yaml:"locate" doc:"Find the threshold adaptively, measuring only where it is decided."`
	ContactCheck *Contact   `yaml:"contact_check" doc:"Stop early on an open, a short or a leaking gate."`
	GateCheck    *GateCheck `yaml:"gate_check" doc:"Stop if the gate leaks, before the LCR meter's bias goes on it. A station with no analyzer skips this."`
	BulkCheck    scalar     `yaml:"bulk_check" doc:"Repeat a point of the last measurement with this much reverse bias on the bulk, and warn if nothing changes."`
	Stress       *Stress    `yaml:"stress" doc:"Hold a bias for a time."`
	Recover      *Recover   `yaml:"recover" doc:"Rest at zero bias after a stress."`
	Correct      *Meter     `yaml:"correct" doc:"Take the LCR meter's open and short correction."`
	Extract      *Extract   `yaml:"extract" doc:"Extract parameters from earlier steps, and judge them."`

	Let           yamlfile.Map[scalar] `yaml:"let" doc:"Give names to values."`
	If            *If                  `yaml:"if" doc:"Choose between steps."`
	For           *For                 `yaml:"for" doc:"Repeat steps over values."`
	ForEachDevice []Step               `yaml:"for_each_device" doc:"Repeat these steps for every device of the device file."`
	Search        *Search              `yaml:"search" doc:"Repeat steps, changing a value until a result meets its target."`

	Wire   scalar `yaml:"wire" doc:"Have the operator change the wiring: standard, diode, lcr, cv, split-cv or extractor."`
	Chuck  scalar `yaml:"chuck" doc:"Have the operator set the device's temperature."`
	Prompt scalar `yaml:"prompt" doc:"Show this text, and wait for the operator."`
	Wait   scalar `yaml:"wait" doc:"Wait this long, at zero bias."`
}

// Bias is what the terminals do. One that is left out is held at 0 V.
type Bias struct {
	Gate      *Terminal `yaml:"gate" doc:"What the gate does."`
	Drain     *Terminal `yaml:"drain" doc:"What the drain does."`
	Source    *Terminal `yaml:"source" doc:"What the source does."`
	Bulk      *Terminal `yaml:"bulk" doc:"What the bulk does."`
	Reference *Terminal `yaml:"reference" doc:"Extractor wiring: the op-amp's reference, which the drain settles to."`
	Supply    scalar    `yaml:"supply" doc:"Extractor wiring: the op-amp runs from plus and minus this voltage."`
}

type Terminal struct {
	Position position `yaml:"-"`

	Voltage    scalar   `yaml:"voltage" shorthand:"true" doc:"Hold this voltage."`
	Current    scalar   `yaml:"current" doc:"Force this current into the terminal."`
	From       scalar   `yaml:"from" doc:"The first voltage or current of a sweep."`
	To         scalar   `yaml:"to" doc:"The last one."`
	Step       scalar   `yaml:"step" doc:"The size of a step, which must divide the range."`
	Points     scalar   `yaml:"points" doc:"The number of points, in place of step."`
	PerDecade  scalar   `yaml:"per_decade" doc:"Points in each factor of ten, in place of step: a logarithmic sweep."`
	Values     []scalar `yaml:"values" doc:"The voltages or currents to sweep through, in place of from and to."`
	Double     scalar   `yaml:"double" doc:"true sweeps there and back."`
	Outer      bool     `yaml:"outer" doc:"Repeat the sweep of the other terminal at each of this one's values."`
	Follow     string   `yaml:"follow" enum:"gate,drain,source,bulk" doc:"Move with the swept terminal."`
	Offset     scalar   `yaml:"offset" doc:"How far above the terminal that it follows."`
	Compliance scalar   `yaml:"compliance" doc:"The limit on current, or on voltage where current is forced."`

	Range *Range `yaml:"range" doc:"The range on which this terminal's current is read; automatic if left out."`
	Pulse *Pulse `yaml:"pulse" doc:"In a sweep: rest at a base, and go to the level only for each reading."`
}

type Range struct {
	Position position `yaml:"-"`

	Fixed scalar `yaml:"fixed" shorthand:"true" doc:"Use only the range with this full scale. A larger current overflows."`
	Min   scalar `yaml:"min" doc:"Range automatically, but no lower than this. Higher is quicker, and lower is finer."`
}

type Pulse struct {
	Base   scalar `yaml:"base" doc:"The level between pulses; zero if left out."`
	Width  scalar `yaml:"width" required:"true" doc:"How long each pulse lasts."`
	Period scalar `yaml:"period" required:"true" doc:"The time from one pulse to the next."`
}

type Reading struct {
	Name        scalar   `yaml:"name" required:"true" doc:"What later steps and the step's file call it."`
	Measure     []scalar `yaml:"measure" doc:"What to read: id, ig, is, ib, or gds with the LCR meter. The default is id, or gds in the lcr wiring."`
	Integration scalar   `yaml:"integration" doc:"short, medium or long; medium if left out, or short for pulses and quick samples."`
	Hold        scalar   `yaml:"hold" doc:"The wait before the first reading."`
	Delay       scalar   `yaml:"delay" doc:"The wait before each reading."`

	Meter *Meter `yaml:"lcr" doc:"How the LCR meter measures."`
}

type Sweep struct {
	Position position `yaml:"-"`
	Reading  `yaml:",inline"`
	Bias     `yaml:",inline"`

	StopAtCompliance scalar `yaml:"stop_at_compliance" doc:"true ends the sweep at its first point with any terminal in compliance."`
	Store            scalar `yaml:"store" doc:"pieces, the default, cuts a sweep of over a minute into runs with 0 V between them. points has the computer step it and store each point. whole does neither."`
}

type Sample struct {
	Position position `yaml:"-"`
	Reading  `yaml:",inline"`
	Bias     `yaml:",inline"`

	Interval scalar `yaml:"interval" required:"true" doc:"The time from one reading to the next."`
	Count    scalar `yaml:"count" required:"true" doc:"How many readings to take."`
}

type Spot struct {
	Position position `yaml:"-"`
	Reading  `yaml:",inline"`
	Bias     `yaml:",inline"`

	Samples scalar              `yaml:"samples" doc:"How many readings to take; 1 if left out."`
	Limits  yamlfile.Map[Limit] `yaml:"limits" doc:"The allowed range of each reading, such as id. A current is judged by its size, unless a bound is negative."`
}

type Locate struct {
	Position position `yaml:"-"`
	Bias     `yaml:",inline"`

	Name        scalar `yaml:"name" required:"true" doc:"What later steps and the step's file call it."`
	Start       scalar `yaml:"start" doc:"An earlier threshold to start from."`
	Uncertainty scalar `yaml:"uncertainty" doc:"Go on until the threshold's standard uncertainty is this small. Left out, one fixed pattern of points is read."`
	Timeout     scalar `yaml:"timeout" doc:"The most time to spend on reaching the uncertainty; 30s if left out."`
}

type Meter struct {
	Position position `yaml:"-"`

	Frequency        scalar `yaml:"frequency" doc:"1MHz if left out."`
	Level            scalar `yaml:"level" doc:"The signal in volts rms; 10mV if left out."`
	Averages         scalar `yaml:"averages" doc:"Readings to average; 1 if left out."`
	Leakage          scalar `yaml:"leakage" doc:"With the meter on the gate: the most current that the gate may leak; 10uA, or a tenth of the limit on current, if left out."`
	StoredCorrection bool   `yaml:"stored_correction" doc:"Use the open and short correction already in the meter."`
}

type Contact struct {
	Position position `yaml:"-"`

	GateOn     scalar `yaml:"gate_on" shorthand:"true" required:"true" doc:"A gate voltage at which the device conducts."`
	GateOff    scalar `yaml:"gate_off" doc:"A gate voltage at which it conducts less; 0V if left out."`
	Drain      scalar `yaml:"drain" doc:"The drain voltage; 50mV, of the device's sign, if left out."`
	MinCurrent scalar `yaml:"min_current" doc:"Less than this at gate_on is an open; 1nA if left out."`
}

type GateCheck struct {
	Position position `yaml:"-"`

	From    scalar `yaml:"from" required:"true" doc:"One end of the gate's range."`
	To      scalar `yaml:"to" required:"true" doc:"The other end."`
	Leakage scalar `yaml:"leakage" doc:"The most current that the gate may leak; 10uA, or a tenth of the limit on current, if left out."`
}

type Stress struct {
	Position position `yaml:"-"`
	Bias     `yaml:",inline"`

	Duration scalar `yaml:"duration" doc:"How long to stress now."`
	Until    scalar `yaml:"until" doc:"In place of duration: stress until the device's total reaches this time."`

	Readout *Spot `yaml:"readout" doc:"A spot reading that follows the stress directly, with no return to zero. The computer then times the stress."`
}

type Recover struct {
	Position position `yaml:"-"`

	Until scalar `yaml:"until" shorthand:"true" required:"true" doc:"Rest until this long after the last stress ended."`
}

type Extract struct {
	Position position `yaml:"-"`

	Method   []scalar            `yaml:"method" required:"true" doc:"A method as 'vtstation list methods' names it, or a list of them. auto takes those that suit each curve."`
	From     []scalar            `yaml:"from" required:"true" doc:"The names of the steps to extract from."`
	Name     scalar              `yaml:"name" doc:"Lets later steps use the result, as name.vt."`
	Limits   yamlfile.Map[Limit] `yaml:"limits" doc:"The allowed range of each parameter, with its real sign."`
	Main     bool                `yaml:"main" doc:"Put this result before the others."`
	Quiet    bool                `yaml:"quiet" doc:"Leave this result out of the run's results."`
	Optional bool                `yaml:"optional" doc:"The run succeeds even if this method refuses."`

	Base             scalar `yaml:"base" doc:"The method that gives each threshold of a family."`
	Current          scalar `yaml:"current" doc:"constant-current: the criterion."`
	CurrentPerSquare scalar `yaml:"current_per_square" doc:"constant-current: I0 of I0·W/L."`
	SpecificCurrent  scalar `yaml:"specific_current" doc:"IS, where it is known."`
	SlopeFactor      scalar `yaml:"slope_factor" doc:"n, where it is known."`
	Theta            scalar `yaml:"theta" doc:"Mobility reduction, where it is known."`
	SeriesResistance scalar `yaml:"series_resistance" doc:"RT, where it is known."`
	Shift            scalar `yaml:"shift" doc:"Stress fits: the shift of VT that ends life."`
	Noise            scalar `yaml:"noise" doc:"Overrides the relative noise found in the data."`
	Floor            scalar `yaml:"floor" doc:"Overrides the noise floor found in the data."`

	Window *Window `yaml:"window" doc:"Overrides the range of the swept voltage that the fit uses."`
}

type Window struct {
	From scalar `yaml:"from" required:"true" doc:"One end."`
	To   scalar `yaml:"to" required:"true" doc:"The other end."`
}

type Limit struct {
	Min scalar `yaml:"min" doc:"The least value that passes."`
	Max scalar `yaml:"max" doc:"The greatest value that passes."`
}

type If struct {
	Condition scalar `yaml:"condition" required:"true" doc:"A comparison, or a parameter that is true or false."`
	Then      []Step `yaml:"then" required:"true" doc:"Steps for when it holds."`
	Else      []Step `yaml:"else" doc:"Steps for when it does not."`
}

type For struct {
	Position position `yaml:"-"`

	Each      scalar   `yaml:"each" required:"true" doc:"The name of the value."`
	In        []scalar `yaml:"in" doc:"The values, or a parameter that is a list."`
	From      scalar   `yaml:"from" doc:"The first value of a range."`
	To        scalar   `yaml:"to" doc:"The last one."`
	Step      scalar   `yaml:"step" doc:"The size of a step, which must divide the range."`
	Points    scalar   `yaml:"points" doc:"The number of values, in place of step."`
	PerDecade scalar   `yaml:"per_decade" doc:"Values in each factor of ten, in place of step."`
	Until     scalar   `yaml:"until" doc:"Stop early once this holds after a pass."`
	Steps     []Step   `yaml:"steps" required:"true" doc:"What to repeat."`
}

type Search struct {
	Position position `yaml:"-"`

	Vary        scalar `yaml:"vary" required:"true" doc:"The name of the value to change."`
	From        scalar `yaml:"from" required:"true" doc:"One end of its range."`
	To          scalar `yaml:"to" required:"true" doc:"The other end."`
	Tolerance   scalar `yaml:"tolerance" required:"true" doc:"Stop once the value is known this well."`
	Until       scalar `yaml:"until" required:"true" doc:"The result to watch."`
	Equals      scalar `yaml:"equals" required:"true" doc:"Its target."`
	Logarithmic bool   `yaml:"logarithmic" doc:"The result spans decades, as a drain current does."`
	Steps       []Step `yaml:"steps" required:"true" doc:"What to do at each trial value."`
}

// Written reports whether the file gives this key at all.
func Written(s scalar) bool { return s.Position != position{} }
