package codes

// Codes of mobility and of C-V.
var (
	MobilityLinear = define("mobility-linear",
		"The field-effect mobility is that of the linear region, from gm.",
		"Quote the region with the value.")
	MobilitySaturated = define("mobility-saturated",
		"The field-effect mobility is that of saturation, from the slope of √ID.",
		"Quote the region with the value.")
	MobilityKink = define("mobility-kink",
		"The transfer curve has a kink, so its peak mobility may be far above the channel's.",
		"Read the mobility beyond the kink with a window, or measure with four probes.")
	NoReliability = define("no-reliability",
		"The reliability factor is defined from VGS = 0 towards on, and the sweep does not cover that.",
		"Judge the mobility by its plot against the gate voltage.")
	NoCapacitance = define("no-capacitance",
		"The capacitance is zero, negative or within the noise.",
		"Check the probes, the open correction, and which column was read.")
	CapacitanceFlat = define("capacitance-flat",
		"The capacitance does not change with the bias, so it is no MOS gate's.",
		"Check the probes, and sweep further. A fixed capacitor has no MOS parameters.")
	CapacitanceStep = define("capacitance-step",
		"The capacitance steps to another level between two points, as when a probe lifts or lands.",
		"Check the probes, and measure again.")
	CapacitanceFalls = define("capacitance-falls",
		"The capacitance falls beyond its peak, through gate leakage, gate depletion or series resistance.",
		"Sweep less far, and compare another frequency.")
	CapacitanceImplausible = define("capacitance-implausible",
		"The capacitance per area is more than a solid dielectric can have.",
		"Check the capacitance's unit, and the gate's width and length.")
	CorrectionInDoubt = define("correction-in-doubt",
		"The LCR meter restarted after the run's open and short correction, and may have lost it.",
		"Start a new run, which takes the correction again.")
	StrayUncorrected = define("stray-uncorrected",
		"The LCR meter had no open correction, so the probes' and cables' capacitance counts as the gate's.",
		"Take the correction, or use the one that is stored in the meter.")
	OverlapLarge = define("overlap-large",
		"The gate is so short that overlap takes much of its drawn length.",
		"Measure C-V on a long device.")
	NoDepletion = define("no-depletion",
		"The C-V curve does not show enough of depletion to give a flat-band voltage or a doping.",
		"Sweep from accumulation to inversion in smaller steps, above 100 K.")
	TakenAsCapacitor = define("taken-as-capacitor",
		"By its shape, a C-V curve was read as that of a MOS capacitor on silicon.",
		"Give the polarity if it is a transistor's gate-to-channel capacitance.")
	ChargeSource = define("charge-source",
		"The message says from which C-V curve the channel's charge was taken.",
		"For the best mobility, measure from gate to source and drain on the same long transistor.")
	DevicesDiffer = define("devices-differ",
		"The C-V curve and the ID-VG curve are of two devices, whose thresholds may differ.",
		"Measure both on one long transistor.")
	GateLeaks = define("gate-leaks",
		"The gate leaks more than is allowed, so the LCR meter's bias, which has no compliance, was kept off it.",
		"Check the wiring, sweep less far, or use another device.")
	CapacitanceLossy = define("capacitance-lossy",
		"The gate's conductance is large beside its susceptance, so its capacitance may read too low.",
		"Lower the frequency for a long channel or resistive contacts, and raise it for a leaky gate.")
)
