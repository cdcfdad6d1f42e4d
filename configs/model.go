package configs

// Model is the physics of a simulated device.
type Model struct {
	Kind string `yaml:"kind" enum:"surface-potential,charge-based,tft" doc:"The equations that give the drain current."`
}
