from hydro_xl.river.case.key_words import all_inputs, label_of, unit_of
from hydro_xl.sheets.inputs.fields import description as sheet


def test_a_key_has_one_name_and_unit_in_every_record():
    for key, declared in all_inputs():
        assert (label_of((key,)), unit_of(key)) == (declared.name, declared.unit), key


def test_each_input_with_help_has_its_place_on_a_sheet():
    tables = *sheet.TABLES.values(), sheet.SETTING_FIELDS
    placed = {(field.label, field.help) for fields in tables for field in fields}
    declared = {(found.label, found.help) for _, found in all_inputs() if found.help}
    assert declared and declared <= placed


def test_a_message_names_the_last_key_of_a_path():
    assert label_of(("reservoirs", 0, "final_min_hm3")) == "minimum final volume"
    assert label_of(("reservoirs", 0, "level_points", 2, 1)) == "level points"
    assert (unit_of("final_min_hm3"), unit_of("level_points")) == ("hm³", "")
