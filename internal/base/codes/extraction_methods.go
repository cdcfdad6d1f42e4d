package codes

// Codes of a method whose premise a curve does not meet.
var (
	FloorHidesPlateau = define("floor-hides-plateau",
		"A floor of noise or leakage hides the weak-inversion plateau of gm/ID.",
		"Use a lower current range or a longer integration, and check for gate or junction leakage.")
	StartHidesPlateau = define("start-hides-plateau",
		"The sweep starts too near the threshold to show the weak-inversion plateau of gm/ID.",
		"Start the sweep further into the off state.")
	NoPlateau = define("no-plateau",
		"The fit finds no weak-inversion plateau in gm/ID.",
		"Start further into the off state, in smaller steps.")
	CriterionNotMet = define("criterion-not-met",
		"The usable part of the curve does not pass through the method's criterion.",
		"Widen the sweep, use a longer integration, or choose another criterion.")
	PeakNotFound = define("peak-not-found",
		"The derivative that the method uses has no peak inside the usable data.",
		"Sweep from off to well above threshold, in smaller steps.")
	SlopeFactorBelowOne = define("slope-factor-below-one",
		"The current rises faster than the temperature allows.",
		"Check the temperature, and for an offset in the current.")
	SlopeFactorLarge = define("slope-factor-large",
		"The subthreshold slope is too shallow for the weak inversion of a bulk MOSFET.",
		"Check for leakage, or use h-function for a TFT.")
	NotLinearRegion = define("not-linear-region",
		"The method needs the linear region, and the device is saturated or nearly so.",
		"Use a smaller VDS, or a method for saturation.")
	NotSaturated = define("not-saturated",
		"The method needs saturation, and VDS is too small for that.",
		"Use a larger VDS, or a method for the linear region.")
	LawMisfit = define("law-misfit",
		"The readings lie further from the law that the method fits than their noise explains.",
		"Look at the plot of the fit, and compare another method.")
	MobilityRises = define("mobility-rises",
		"The fitted mobility rises with the gate voltage, as in a TFT or a saturated device.",
		"Compare power-law.")
	IntegralBridgesGap = define("integral-bridges-gap",
		"The integral of the H function runs across readings that were left out.",
		"Compare power-law.")
	ThresholdUncertain = define("threshold-uncertain",
		"The uncertainty of a threshold is large against the sweep, or against the spread that is being measured.",
		"Use a longer integration or smaller steps.")
	ForcedCurrentDiffers = define("forced-current-differs",
		"The current that was forced is not the criterion's.",
		"Force the criterion's current.")
	GateVoltageScatters = define("gate-voltage-scatters",
		"The gate voltage is unsteady at a forced current.",
		"Check for oscillation or a poor contact, and allow longer to settle.")
	SingleReading = define("single-reading",
		"One reading shows no scatter, so its uncertainty is unknown.",
		"Repeat the reading.")
	JunctionForwardBiased = define("junction-forward-biased",
		"The junction to the bulk is forward-biased enough to conduct.",
		"Check the sign of the bias, and keep the junction near 0 V or reverse-biased.")
	NoOnResistance = define("no-on-resistance",
		"The output curve does not show the current rising from VDS = 0.",
		"Start the sweep at 0 V, and check for a barrier at the contacts.")
	ParasiticsUnknown = define("parasitics-unknown",
		"The series resistance or the channel shortening is unknown, and was taken as zero.",
		"Add devices of other lengths, or give the series resistance.")
	ParasiticsTooLarge = define("parasitics-too-large",
		"The given or fitted RT, θ or ΔL is more than the curve leaves room for.",
		"Check them with a length series.")
)
