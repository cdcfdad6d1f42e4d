package simulator_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/simulator/internal/quirk"
)

// TestQuirks runs each script with and without its quirk. Where it says {a|b}, a holds without and b with.
func TestQuirks(t *testing.T) {
	const (
		flexSweep = flexBias + "DV 2,0,0\nWV 3,1,0,0,1,3\nMM 2,2\n"
		pageSweep = gateSweep + ":PAGE:MEAS:HTIM 1\n"
	)
	scripts := map[string]string{
		quirk.InputCutsRead:      "US\nCN\n++read eoi\nDV 1,0,1\n{dead|live}",
		quirk.NoSavecfg:          "++savecfg -> {1|Unrecognized command}",
		quirk.BareLineFeed:       "++addr\n++addr -> 17{\\r|}\\n17",
		quirk.OldFirmware:        "++spoll 17 -> {0|}",
		quirk.NativeUSB:          "++addr -> {1|1\\r\\n1}",
		quirk.SlowStart:          "++rst\nwait 1500ms\n++addr -> {1|}",
		quirk.NoEEPROM:           "++savecfg -> {|EEPROM not supported.}",
		quirk.StepRoundsUp:       pageSweep + ":PAGE:MEAS:VAR1:STEP 0.6\n" + measure + ":DATA? VG -> .{14},.{14}{|,.+}",
		quirk.ClearStopsRun:      pageSweep + ":PAGE:SCON:SING\n++clr\n{live|dead}",
		quirk.PlainStates:        gateStress + ":PAGE:SCON:STR;STAT? -> {STR|MEAS}",
		quirk.OneStatus:          pageSweep + measure + ":DATA:STAT? ID -> .0{,.0,.0|}",
		quirk.StopEndsStandby:    pageSweep + ":PAGE:SCON:STAN 1;STOP;STAT? -> {STAN|IDLE}",
		quirk.PageStaysInFlex:    "US\n:PAGE\nCMD? -> .{0|1}",
		quirk.ResetLeavesFlex:    "US\n*RST\nCMD? -> .{1|0}",
		quirk.JoinedCommands:     "US\nCN 1;DV 1,0,1\n{dead|live}",
		quirk.AbortZeroes:        flexBias + "AB\n{live|dead}",
		quirk.EndsAtStop:         flexSweep + "XE\nwait 2s\n{dead|live}",
		quirk.KeepsFollower:      flexSweep + "WSV 2,0,0.1,0.2\nWV 3,1,0,0,1,3\nXE\nwait 2s\n{dead|live}",
		quirk.EndOfDataStatus:    flexBias + "TI 2\nRMD? -> {000|128}BI.*",
		quirk.SweepNeedsSwitch:   "US\nWV 3,1,0,0,1,3,1E-6\nERR? -> {0|525},.*",
		quirk.StartsConnected:    "US\nDV 1,0,1\n{dead|live}",
		quirk.BarePollCrashes:    "++spoll 17 -> 0\n++spoll -> {0|}\n++addr -> {17|1}",
		quirk.SlowDisplay:        pageSweep + ":DISP OFF\n" + measure + ":DISP ON;:PAGE:SCON:SING;STAT? -> {MEAS|}",
		quirk.SlowLanguageChange: "++read_tmo_ms 300\nUS\nCMD? -> {.1|}",
		quirk.SlowStop: pageSweep + ":PAGE:SCON:STAN 1;SING;STOP;STAN 0\nwait 1s\n" +
			":PAGE:SCON:STAT? -> {IDLE|STAN}",
		quirk.StressEndsByUnit: heldOff + ":PAGE:SCON:STR\nwait 2s\n" +
			"order {gate drain drain gate|gate drain gate drain}",
		quirk.OneChannelALine: "DE CH1\nDE CH2\n++spoll -> 0\nDE CH1;CH2\n++spoll -> {0|66}",
		quirk.LeftInDeviation: meterSetup + "VOLT 1;*TRG -> {.1.5....E-12|.5.\\d+E-13},.*\n" +
			"FUNC:DEV1:MODE OFF;*TRG -> .1.5....E-12,.*",
		quirk.AnswersID:       "ID -> {|ID HP4145A.*}",
		quirk.ClearKeepsBias:  userBias + "++clr\n{dead|live}",
		quirk.SweepKeepsBias:  systemSweep + systemMeasure + "{dead|live}",
		quirk.OffIsZero:       userBias + "DV1;DV4;TI1 -> NAI.{8}{.1.|-0.}",
		quirk.NoSourceData:    systemSweep + systemMeasure + "DO 'VG' -> {N.*|}",
		quirk.SharedBuffer:    systemSweep + "SS VR1,0,0.3,0.001,1E-6;SM LI 'ID','IG';MD ME1\n++spoll -> {16|72}",
		quirk.UnsignedStep:    systemSweep + "SS VR1,1,0,0.5,1E-6\n++spoll -> {72|0}",
		quirk.SpuriousIllegal: "DR0\n++spoll -> {0|72}",
		quirk.LongNumbers:     userBias + "TI2 -> NBI{ ..........|[+].............}",
		quirk.RoundsBias:      meterSetup + "BIAS:VOLT 1.4;VOLT? -> .{0.0|1.5}0000E.00",
		quirk.FetchesNoData:   meterSetup + "*RST;FETC? -> {|.*,-1}",
		quirk.ResetFreeRuns:   meterSetup + "*RST;FETC? -> {|.*,.0}",
		quirk.LeftInBiasMode:  "++addr 22\n:OPEN:CARD 0;:CLOS? (@1001) -> {0|1}",
		quirk.BareLists:       "++addr 22\n:CLOS (@101);:CLOS:CARD? 0 -> {..00101.|00101}",
		quirk.LeftInCelsius:   "++addr 12\nSETP? 1 -> .{0.000|176.850}",
		quirk.RangeKeepsAuto:  meterSetup + "FUNC:IMP:RANG 100;RANG:AUTO? -> {0|1}",
	}
	manual, err := os.ReadFile("README.md")
	if err != nil {
		t.Fatal(err)
	}
	alternatives := regexp.MustCompile(`\{([^{}|]*)\|([^{}]*)\}`)
	for _, name := range quirk.Names() {
		t.Run(name, func(t *testing.T) {
			if !alternatives.MatchString(scripts[name]) || !strings.Contains(string(manual), "`"+name+"`") {
				t.Fatal("the quirk needs a script here and a line in the manual")
			}
			station, settings := "sim", []setting{}
			switch family, _, _ := strings.Cut(name, "-"); family {
			case "4145":
				station = "sim-4145"
			case "matrix", "chuck":
				station = "sim-rack"
			case "ar488":
				settings = append(settings, ar488)
			}
			choices := map[string][]setting{"${1}": settings, "${2}": append(settings, quirks(name))}
			for choice, settings := range choices {
				h := plugIn(t, station, "bulk-350nm", settings...)
				if name == quirk.NativeUSB {
					h.play("++addr\nwait 1s")
				} else {
					h.play("wait 1s")
					h.greet()
				}
				h.play(alternatives.ReplaceAllString(scripts[name], choice))
			}
		})
	}
}
