package transcript

import (
	"regexp"
	"strings"
)

// The words that gateways' messages are made of. Any other might be somebody's name.
// The Russian ones are stems, to be followed by an ending.
const (
	englishWords = `a access account active address after already amount an and another are at authenticated authentication
		authorized bad be been binding bindings binging blocked by can cannot can't card change changed client code could
		data date denied deny disable disabled does doesn't empty enable enabled error expired expiry failed failure for
		forbidden format found from has have in inactive incorrect information internal invalid ip is isn't it language
		limit locked login manage many merchant method missing must need no not nothing number of operation or order parameter
		password payment permission permissions permitted allowed refused request requests required right rights security
		server service set specified state status success successful such supported system temporary the this to token too
		type unavailable unknown unregistered user valid value was with wrong`
	russianStems = `актив банк внутренн временн выполн данн дат должен доступ друг задан заблокирован заказ запрещ запрос значен
		изменен имеет информаци истек карт клиент логин магазин мерчант метод найден неактив неверн недоступ неизвестн некорректн
		неправильн номер обработ операци отклонен отсутству ошибк параметр парол пользовател права продав разреш связк сервер
		системн сменит состояни срок статус сумм указан управлени успешн формат`
	russianEndings = `а ая е ен ена ено ет ец ие ием ии ий им ить ию ия и й на ная но ное ной ный о ого ое ой ом ому у ую ы ые ый ых ь ю я ан ца ён`
	russianWords   = `в для и или к на не нет по прав с свой таким уже`
)

var knownWord = regexp.MustCompile(`(?i)^(` + anyOf(englishWords+" "+russianWords) + `|(` + anyOf(russianStems) + `)(` + anyOf(russianEndings) + `)?)$`)

func anyOf(words string) string { return strings.Join(strings.Fields(words), "|") }
