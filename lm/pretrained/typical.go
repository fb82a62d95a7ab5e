package pretrained

import "strings"

// typicalText is what int8 measures each product's inputs on. It only has to be varied, since
// a factor that suits other text less well costs a little precision, and is never wrong.
const typicalText = `The river had risen overnight, and by morning the lower road was under water. ` +
	`"We can't wait for the bus," she said.
Cells were washed twice in buffer, fixed for 10 min at 4 °C, and stained (Fig. 2B); the difference was significant (p < 0.01).
so i told him we were going to be late and he just laughed and said that nobody would notice anyway
Shares fell 3.5% on Tuesday after the company, which employs 12,000 people, cut its forecast for 2019.
It was a truth long acknowledged in that house, that whatever the old man wished for, he would in the end obtain.
To install it, open Settings > Network, choose "Add", and enter the address: 192.168.0.1.
What time does the next train to the airport leave? Please book two seats, and send me the tickets.
The committee agreed that the law, as it stood, gave tenants too little protection against sudden increases in rent.
Der Zug nach Berlin fährt um acht Uhr ab. Il pleut depuis ce matin, mais demain il fera beau. 今天天气很好。
def mean(values): return sum(values) / len(values)  # fails for an empty list
In the second century the city grew rich on trade, and its merchants built temples, baths and a harbour wall.
He opened the door, looked at the dark stairs for a while, and then, without a word to any of them, went down.`

// typicalPieces returns each line of typicalText, and then the first ones together, so that later positions are seen too.
func (m *languageModel) typicalPieces() (sequences [][]int32) {
	lines := strings.Split(typicalText, "\n")
	for _, text := range append(lines, strings.Join(lines[:8], " ")) {
		pieces, _ := m.tokenizer.AppendPieces(nil, text) // a line that this tokenizer cannot spell is not needed
		var ids []int32
		for _, piece := range pieces {
			ids = append(ids, piece.ID)
		}
		sequences = append(sequences, ids)
	}
	return sequences
}
