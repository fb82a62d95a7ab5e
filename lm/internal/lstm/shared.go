package lstm

import "github.com/chartlm/chartlm/lm/internal/model"

// KindName names the model that holds a Network. Another kind that reads its states lists this in its Needs.
const KindName = "recurrent"

// Needed returns the network of the model called KindName.
func Needed(shared model.Shared) *Network {
	return shared.Needed[KindName].(interface{ Encoder() *Network }).Encoder()
}
