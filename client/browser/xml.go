package browser

import (
	"encoding/xml"
	"strings"
)

// An xmlNode is an element, an attribute or, without a name, a text. Scripts see the exported members.
type xmlNode struct {
	Name, Namespace, Text string
	Attributes, Children  []*xmlNode
}

// ParseXML returns a document's root. As in a browser, that holds an element parsererror if the text is no XML.
func (*host) ParseXML(text string) *xmlNode {
	const deepest = 200
	decoder, open := xml.NewDecoder(strings.NewReader(text)), []*xmlNode{{}}
	for len(open) < deepest {
		token, err := decoder.Token()
		if err != nil {
			break
		}
		parent := open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			node := &xmlNode{Name: token.Name.Local, Namespace: token.Name.Space}
			for _, a := range token.Attr {
				node.Attributes = append(node.Attributes, &xmlNode{Name: a.Name.Local, Namespace: a.Name.Space, Text: a.Value})
			}
			parent.Children, open = append(parent.Children, node), append(open, node)
		case xml.CharData:
			parent.Children = append(parent.Children, &xmlNode{Text: string(token)})
		case xml.EndElement:
			if open = open[:len(open)-1]; len(open) == 1 {
				return parent
			}
		}
	}
	return &xmlNode{Name: "html", Children: []*xmlNode{{Name: "parsererror"}}}
}
