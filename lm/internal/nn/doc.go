// Package nn holds what the neural models share: parameters and their optimiser,
// dropout, the class-factored softmax, and the training loop, which can resume.
//
// # Method
//
// Training takes batches of whole sentences, so nearly all the work is matrix
// products. There is no automatic differentiation: each network writes its
// backward pass beside its forward pass, and a test compares it with finite
// differences. Gradients are of the negative log likelihood, summed over a batch.
//
// # Invariants
//
// Workers share out the rows or columns of a result, never the terms of a sum,
// and every random choice is a function of the step's number. So the weights are
// the same bytes for any number of workers, and after a run is resumed.
package nn
