package serve

import "sync"

// cache keeps a value for each run. When it is full, an arbitrary one makes room.
type cache[T any] struct {
	capacity int
	mutex    sync.Mutex
	values   map[string]T
}

func (c *cache[T]) get(run string) (T, bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	value, ok := c.values[run]
	return value, ok
}

func (c *cache[T]) put(run string, value T) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.values == nil {
		c.values = map[string]T{}
	}
	c.values[run] = value
	for other := range c.values {
		if len(c.values) <= c.capacity {
			break
		}
		if other != run {
			delete(c.values, other)
		}
	}
}
