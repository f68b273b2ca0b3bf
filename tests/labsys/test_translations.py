import re

from labsys.translations.extract import current_catalogue


def places(text):
    return set(re.findall(r"%\(\w+\)|\{\w+", text))


def test_every_message_is_translated_with_its_placeholders():
    faulty = []
    for message in current_catalogue():
        english = " ".join(message.id) if message.pluralizable else message.id
        russian = message.string if isinstance(message.string, tuple | list) else [message.string]
        if english and not (all(russian) and places(" ".join(russian)) == places(english)):
            faulty.append(f"{message.locations[0][0]}: {english}")
    assert faulty == []
