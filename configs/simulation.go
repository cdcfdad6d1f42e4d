package configs

// Simulation is the part of a station file that only the simulator reads.
type Simulation struct {
	Adapter string `yaml:"adapter" enum:"prologix,ar488" doc:"The GPIB adapter to imitate; prologix if left out."`
}
