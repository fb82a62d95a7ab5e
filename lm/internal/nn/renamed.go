package nn

// The former names.
var Normalize, ToGradient = Softmax, CrossEntropyGradient
