package simulator_test

import (
	"strings"
	"testing"

	"github.com/vtstation/vtstation/configs"
)

// These tests hold the simulated 2636B to the Series 2600B Reference Manual. The lines have no plus sign, which the
// adapter would need escaped.

const (
	noError2600 = "print(errorqueue.next()) -> 0.00000e.00\tQueue Is Empty\t.*\n"
	bias2600    = `smua.source.limiti = 1e-6 smub.source.limiti = 1e-3
		smua.source.output = smua.OUTPUT_ON smub.source.output = 1
		smua.source.levelv = 1 smub.source.levelv = 0.05
		`
)

func connect2600(t *testing.T, changes ...setting) *host {
	h := connect(t, "sim-2636", changes...)
	h.send("++addr 26")
	return h
}

func nextError2600(code string) string { return "print(errorqueue.next()) -> " + code + "\t.*\n" }

func TestThe2600BFollowsItsManual(t *testing.T) {
	for name, script := range map[string]string{
		"identity": `*IDN? -> Keithley Instruments Inc., Model 2636B, \d+, .*
			print(localnode.model, 142, true, nil) -> 2636B\t1.42000e.02\ttrue\tnil`,
		"defaults": "print(smua.source.limiti, smua.source.limitv, smub.measure.delay) -> " +
			`1.00000e-01\t2.00000e.01\t-1.00000e.00`,
		"a reading": bias2600 + `order gate drain
			print(smub.measure.iv()) -> \d.\d{5}e-0[56]\t[45].\d{5}e-02
			smub.source.limiti = 1e-7
			print(smub.measure.i(), smub.source.compliance, smua.source.compliance) -> (1.00|9.99)\d+e-0[78]\ttrue\tfalse`,
		"a refused limit does not stop its line": "smua.source.limiti = 0 smua.source.levelv = 1 smua.source.output = 1\n" +
			nextError2600("1.10200e.03") + "live\nprint(smua.source.limiti) -> 1.00000e-01",
		"a syntax error stops all of its line": "smua.source.levelv = 1 smua.source.output = 1 )\n" +
			nextError2600("-2.85000e.02") + "dead",
		"a runtime error stops the rest": "x = 1 smuc.source.levelv = 1 x = 2\n" +
			nextError2600("-2.86000e.02") + "print(x) -> 1.00000e.00",
		"a level beyond a fixed range is refused only when on": "smua.source.rangev = 1 smua.source.levelv = 5\n" +
			noError2600 + "smua.source.output = 1\n" + nextError2600("5.00500e.03") + "dead",
		"overflow": bias2600 + "smub.measure.rangei = 1e-9\nprint(smub.measure.i()) -> 9.91000e.37",
		"abort and clear leave the outputs on": bias2600 + `delay(100) smua.source.output = 0 smub.source.output = 0
			wait 1s
			abort
			while true do end
			wait 1s
			++clr
			wait 200s
			live
			reset()
			wait 10ms
			dead`,
		"scripts and buffers": bias2600 + `loadscript three
			smub.nvbuffer1.appendmode = 1
			for i = 1, 3 do smub.measure.i(smub.nvbuffer1) end
			endscript
			three() printbuffer(1, smub.nvbuffer1.n, smub.nvbuffer1.readings) -> [-.e\d]+, [-.e\d]+, [-.e\d]+`,
		"prompts": "localnode.prompts = 1 -> TSP>\nnonsense -> TSP\\?",
		"no way to the host": "print(io, os, dofile, loadfile, require) -> " + strings.Repeat("nil\t", 4) + "nil\n" +
			"s = 'x' while true do s = s .. s end\n" + nextError2600("-2.25000e.02"),
	} {
		t.Run(name, func(t *testing.T) { connect2600(t).play(script) })
	}
}

func TestThe2600BsInterlockGuardsOnlyItsHighestRange(t *testing.T) {
	connect2600(t, faults(configs.Fault{Kind: "interlock"})).play(
		"smua.source.limiti = 1e-6 smua.source.levelv = 20 smua.source.output = 1\n" + noError2600 + "live\n" +
			"smua.source.levelv = 21\n" + nextError2600("8.02000e.02") + "dead")
}
