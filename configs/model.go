package configs

// Model is the physics of a simulated device. Values are those of an n-channel device at 27 °C: a p-channel device
// is its mirror image. An effect that is left out is absent.
type Model struct {
	Kind string `yaml:"kind" enum:"surface-potential,charge-based,square-law,tft" doc:"The equations that give the drain current."`

	Threshold       float64 `yaml:"threshold" unit:"V" doc:"Threshold voltage, positive for an enhancement device of either polarity."`
	SlopeFactor     float64 `yaml:"slope_factor" doc:"The slope factor n, 1 or more. It goes with threshold."`
	Doping          float64 `yaml:"doping" unit:"m^-3" doc:"Substrate doping. With flat_band, it takes the place of threshold and slope_factor."`
	FlatBand        float64 `yaml:"flat_band" unit:"V" doc:"Flat-band voltage, as for an n-channel device. It goes with doping."`
	Mobility        float64 `yaml:"mobility" unit:"m2/Vs" doc:"Low-field mobility."`
	SpecificCurrent float64 `yaml:"specific_current" unit:"A" doc:"IS at the drawn size, in place of mobility. It goes with threshold."`

	Exponent float64 `yaml:"exponent" doc:"TFT: the m of ID = K (VG - VT)^m."`
	Gain     float64 `yaml:"gain" unit:"A" doc:"TFT: K at the drawn size, as the saturation current 1 V above threshold."`
	Swing    float64 `yaml:"swing" unit:"V/dec" doc:"TFT: the slope of the tail below threshold."`

	SeriesResistance   float64 `yaml:"series_resistance" unit:"ohm" doc:"RT, half at the source and half at the drain."`
	LengthReduction    float64 `yaml:"length_reduction" unit:"m" doc:"How much shorter the channel is than drawn."`
	MobilityReduction  float64 `yaml:"mobility_reduction" unit:"1/V" doc:"The theta of mobility / (1 + theta Vov)."`
	SaturationVelocity float64 `yaml:"saturation_velocity" unit:"m/s" doc:"The speed that carriers cannot pass."`
	EarlyVoltage       float64 `yaml:"early_voltage" unit:"V" doc:"Channel-length modulation: the current grows by 1 + VDS / early_voltage."`
	DIBL               float64 `yaml:"dibl" doc:"The fall of the threshold for each volt of VDS, as in 50 mV/V."`
	BodyEffect         float64 `yaml:"body_effect" unit:"V^0.5" doc:"The gamma of a square-root body effect, in place of the one that slope_factor or doping implies."`
	ThresholdTempco    float64 `yaml:"threshold_tempco" unit:"V/K" doc:"The change of the threshold with temperature."`
	MobilityExponent   float64 `yaml:"mobility_exponent" doc:"Mobility goes as the absolute temperature to this power."`
	OffCurrent         float64 `yaml:"off_current" unit:"A" doc:"A drain-source leakage that the gate cannot turn off."`
	GateLeakage        float64 `yaml:"gate_leakage" unit:"A" doc:"Gate current with 1 V across the oxide."`
	OverlapCapacitance float64 `yaml:"overlap_capacitance" unit:"F/m" doc:"Capacitance from the gate to the source, and again to the drain, for each width of channel, as in 0.3 fF/um."`
	FlickerNoise       float64 `yaml:"flicker_noise" unit:"V" doc:"1/f noise: the rms wander of the threshold in each decade of frequency."`
	Capacitance        float64 `yaml:"capacitance" unit:"F" doc:"Capacitance from drain to source, which the LCR meter sees."`

	Halo       Halo       `yaml:"halo" doc:"A pocket of higher threshold at each end of the channel."`
	Hump       Hump       `yaml:"hump" doc:"An edge of the channel that turns on early."`
	TailStates TailStates `yaml:"tail_states" doc:"Traps near the band edge, which make gm/ID near its plateau slowly."`
	GIDL       GIDL       `yaml:"gidl" doc:"Gate-induced leakage from the drain, and from the source, to the bulk."`
	Junction   Junction   `yaml:"junction" doc:"The diodes from the bulk to the source and to the drain."`
	Mismatch   Mismatch   `yaml:"mismatch" doc:"Differences between devices, fixed by each one's id."`
	Ageing     Ageing     `yaml:"ageing" doc:"How the threshold rises with use."`
	Defect     string     `yaml:"defect" enum:"none,open,short,gate-short" doc:"A broken device: no contact, drain shorted to source, or gate shorted to source."`
	OpAmp      OpAmp      `yaml:"op_amp" doc:"The amplifier of the extractor fixture."`
}

// Halo is the pocket implants of a simulated device.
type Halo struct {
	Length        float64 `yaml:"length" unit:"m" doc:"The length of each pocket."`
	ThresholdRise float64 `yaml:"threshold_rise" unit:"V" doc:"How far a pocket's threshold is above that of the rest of the channel."`
}

// Hump is a parasitic transistor along the edge of a simulated device.
type Hump struct {
	Share         float64 `yaml:"share" doc:"The part of the width that turns on early, as in 1%."`
	ThresholdDrop float64 `yaml:"threshold_drop" unit:"V" doc:"How far its threshold is below that of the rest."`
}

// TailStates are traps whose density rises exponentially towards the band edge.
type TailStates struct {
	Voltage  float64 `yaml:"voltage" unit:"V" doc:"The trapped charge at threshold, over Cox."`
	Exponent float64 `yaml:"exponent" doc:"The trapped charge goes as the mobile charge to this power."`
}

// GIDL is band-to-band tunnelling under the gate's edge.
type GIDL struct {
	Current   float64 `yaml:"current" unit:"A" doc:"The leakage with the drain 1 V above the gate."`
	Steepness float64 `yaml:"steepness" unit:"V" doc:"The B of VDG exp(-B / VDG)."`
}

// Junction is each of the two bulk diodes of a simulated device.
type Junction struct {
	SaturationCurrent float64 `yaml:"saturation_current" unit:"A" doc:"The I0 of forward conduction, I0 (exp(V / phit) - 1)."`
	Leakage           float64 `yaml:"leakage" unit:"A" doc:"Reverse current from generation."`
	Resistance        float64 `yaml:"resistance" unit:"ohm" doc:"What limits the forward current; 50 ohm if left out."`
}

// Mismatch is the scatter between simulated devices.
type Mismatch struct {
	Threshold float64 `yaml:"threshold" unit:"V" doc:"Standard deviation of the threshold."`
	Gain      float64 `yaml:"gain" doc:"Relative standard deviation of the current."`
	Lot       int     `yaml:"lot" doc:"Another number gives the same ids another draw."`
}

// Ageing is what raises the threshold of a simulated device. The shifts add.
type Ageing struct {
	BTI      Wear      `yaml:"bti" doc:"Bias-temperature instability: a power law in time, driven by the gate."`
	HCI      HotWear   `yaml:"hci" doc:"Hot-carrier injection: a power law in time, driven by drain voltage and current."`
	Trapping TrapsWear `yaml:"trapping" doc:"Charge trapping in a TFT: a stretched exponential in time, driven by the gate."`
	Drift    float64   `yaml:"drift" unit:"V/s" doc:"A steady drift with elapsed time, as in 0.1 mV/day, for service between measurements."`
}

// Wear is one ageing mechanism.
type Wear struct {
	Shift           float64 `yaml:"shift" unit:"V" doc:"The threshold shift under the reference stress: after 1 s for a power law, in the end for trapping."`
	Exponent        float64 `yaml:"exponent" doc:"The exponent of time."`
	Voltage         float64 `yaml:"voltage" unit:"V" doc:"The reference stress: gate to channel, or for hci drain to source."`
	VoltageExponent float64 `yaml:"voltage_exponent" doc:"The early shift goes as the stress voltage to this power."`
	Activation      float64 `yaml:"activation_energy" unit:"eV" doc:"The Arrhenius energy of the early shift."`
	Recoverable     float64 `yaml:"recoverable" doc:"The share of the shift that heals once the stress is off."`
	RecoveryTime    float64 `yaml:"recovery_time" unit:"s" doc:"When healing sets in. It goes on for five decades of time."`
}

// HotWear is wear that also needs a drain current.
type HotWear struct {
	Wear
	Current float64 `yaml:"current" unit:"A" doc:"The drain current of the reference stress."`
}

// TrapsWear is wear that saturates.
type TrapsWear struct {
	Wear
	TimeConstant float64 `yaml:"time_constant" unit:"s" doc:"The tau of 1 - exp(-(t / tau)^exponent) under the reference stress."`
}

// OpAmp is the amplifier of the simulated extractor fixture.
type OpAmp struct {
	Gain     float64 `yaml:"gain" doc:"Open-loop gain; 1e6 if left out."`
	Offset   float64 `yaml:"offset" unit:"V" doc:"Input offset, added to the + input."`
	Headroom float64 `yaml:"headroom" unit:"V" doc:"How far the output stays from each supply."`
}
