// Package quirk names the unconfirmed protocol facts that a station file can turn the other way.
// simulator/README.md says what each one does.
package quirk

import "slices"

// The quirks, by the names that a station file uses.
const (
	InputCutsRead      = "prologix-input-cuts-read"
	NoSavecfg          = "prologix-no-savecfg"
	BareLineFeed       = "prologix-lf-replies"
	OldFirmware        = "ar488-old-firmware"
	NativeUSB          = "ar488-native-usb"
	SlowStart          = "ar488-slow-start"
	NoEEPROM           = "ar488-no-eeprom"
	BarePollCrashes    = "ar488-bare-poll-crashes"
	StepRoundsUp       = "step-rounds-up"
	ClearStopsRun      = "4156-clear-stops-run"
	PlainStates        = "4156-plain-states"
	OneStatus          = "4156-one-status"
	StopEndsStandby    = "4156-stop-ends-standby"
	SlowDisplay        = "4156-slow-display"
	SlowLanguageChange = "4156-slow-language-change"
	SlowStop           = "4156-slow-stop"
	StressEndsByUnit   = "4156-stress-ends-by-unit"
	PageStaysInFlex    = "flex-page-stays"
	ResetLeavesFlex    = "flex-reset-leaves"
	JoinedCommands     = "flex-joined-commands"
	AbortZeroes        = "flex-abort-zeroes"
	EndsAtStop         = "flex-ends-at-stop"
	KeepsFollower      = "flex-keeps-follower"
	EndOfDataStatus    = "flex-end-of-data"
	SweepNeedsSwitch   = "flex-sweep-needs-cn"
	StartsConnected    = "flex-starts-connected"
	AnswersID          = "4145-answers-id"
	ClearKeepsBias     = "4145-clear-keeps-bias"
	SweepKeepsBias     = "4145-sweep-keeps-bias"
	OffIsZero          = "4145-off-is-zero"
	NoSourceData       = "4145-no-source-data"
	SharedBuffer       = "4145-shared-buffer"
	UnsignedStep       = "4145-unsigned-step"
	SpuriousIllegal    = "4145-spurious-illegal"
	LongNumbers        = "4145-long-numbers"
	OneChannelALine    = "4145-one-channel-a-line"
	RoundsBias         = "4284-rounds-bias"
	FetchesNoData      = "4284-fetches-no-data"
	ResetFreeRuns      = "4284-reset-free-runs"
	RangeKeepsAuto     = "4284-range-keeps-auto"
	LeftInDeviation    = "4284-left-in-deviation"
	LeftInBiasMode     = "matrix-left-in-bias"
	BareLists          = "matrix-bare-lists"
	LeftInCelsius      = "chuck-left-in-celsius"
)

// Names returns every quirk.
func Names() []string {
	return []string{
		InputCutsRead, NoSavecfg, BareLineFeed, OldFirmware, NativeUSB, SlowStart, NoEEPROM, BarePollCrashes,
		StepRoundsUp, ClearStopsRun, PlainStates, OneStatus, StopEndsStandby,
		SlowDisplay, SlowLanguageChange, SlowStop, StressEndsByUnit,
		PageStaysInFlex, ResetLeavesFlex, JoinedCommands, AbortZeroes, EndsAtStop, KeepsFollower, EndOfDataStatus,
		SweepNeedsSwitch, StartsConnected,
		AnswersID, ClearKeepsBias, SweepKeepsBias, OffIsZero, NoSourceData, SharedBuffer, UnsignedStep,
		SpuriousIllegal, LongNumbers, OneChannelALine,
		RoundsBias, FetchesNoData, ResetFreeRuns, RangeKeepsAuto, LeftInDeviation,
		LeftInBiasMode, BareLists, LeftInCelsius,
	}
}

// Set is the quirks that are switched on.
type Set []string

// Has reports whether the quirk is switched on.
func (s Set) Has(name string) bool { return slices.Contains(s, name) }
