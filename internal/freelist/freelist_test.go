package freelist

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOrderAndLimit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	var list List[int]
	for _, item := range []int{1, 2, 3, 4, 5} {
		list.Put(&item)
	}
	runtime.GC()
	runtime.GC()
	assert.Equal(t, 2, *list.Find(func(item *int) bool { return *item == 2 }))
	assert.Equal(t, 1, *list.Find(func(*int) bool { return false }))
	assert.Equal(t, 4, *list.Get(), "the fifth was over the limit")
	assert.Equal(t, 3, *list.Get())
	assert.Zero(t, *list.Get())
}
