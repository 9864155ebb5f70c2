package banksim

// phrase is a text in the bank's two languages.
type phrase struct{ ru, en string }

// in falls back to Russian, as the bank does.
func (p phrase) in(language string) string {
	if language == "en" {
		return p.en
	}
	return p.ru
}

// A result is the gateway's verdict on a request that it could read.
// Codes are ambiguous on purpose: the bank's are.
type result struct {
	code    int
	message phrase
}

var (
	success = result{0, phrase{"Успешно", "Success"}}

	duplicateOrder  = result{1, phrase{"Заказ с таким номером уже обработан", "Order number is already in use"}}
	nothingFound    = result{2, phrase{"Информация не найдена", "Nothing found"}}
	bindingNotFound = result{2, phrase{"Связка не найдена", "Binding not found"}}
	wrongState      = result{2, phrase{"Неверное состояние связки", "Wrong binding state"}}
	otherMerchant   = result{2, phrase{"Нет прав на связку другого продавца", "No rights to another merchant's binding"}}
	accessDenied    = result{5, phrase{"Доступ запрещен", "Access denied"}}
	orderNotFound   = result{6, phrase{"Заказ не найден", "Order not found"}}
	systemError     = result{7, phrase{"Системная ошибка", "System error"}}
	wrongOrderState = result{7, phrase{"Неверное состояние заказа", "Wrong order state"}}
	unknownRefusal  = result{99, phrase{"Операция отклонена", "Operation refused"}}

	ecomOrderNotFound = result{5, orderNotFound.message}
	ecomBadFeatures   = result{14, invalid("features").message}
)

func missing(name string) result {
	return result{1, phrase{"[" + name + "] не задан", "[" + name + "] is empty"}}
}

func ecomMissing(name string) result {
	return result{4, missing(name).message}
}

func invalid(name string) result {
	return result{5, phrase{"Неверное значение [" + name + "]", "Invalid value of [" + name + "]"}}
}

// A reply is the body of an answer. Its tags give its shape in JSON and in XML.
type reply interface {
	setOutcome(outcome)
}

// outcome is a result on the wire. Every reply embeds it, and alone it is the
// reply of a refusal or of a method that returns nothing.
type outcome struct {
	Code    any    `json:"errorCode,omitempty" xml:"errorCode,attr,omitempty"` // a string, a number or nil
	Message string `json:"errorMessage,omitempty" xml:"errorMessage,attr,omitempty"`
}

func (o *outcome) setOutcome(to outcome) { *o = to }
