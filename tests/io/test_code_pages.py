"""A few names are enough to tell the script."""

import pytest

from hrfpca_core.io import read
from tests.io.samples import text


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", "Омск Тула Орел"),
        ("cp1251", "МОСКВА КАЗАНЬ САМАРА"),
        ("cp866", "Новгород Воронеж Саратов"),
        ("gbk", "北京 上海 广州"),
        ("gbk", "温度 湿度"),
        ("gbk", "拉里奥哈 卡塞 白俄罗斯"),
        ("cp949", "면적m² 마닐라"),
        ("big5", "臺北市 高雄市 新竹縣"),
        ("cp932", "東京都 大阪府 北海道"),
        ("cp949", "서울 부산 대구"),
        ("cp1253", "Αθήνα Πάτρα Λάρισα Ηράκλειο"),
        ("cp1250", "Łódź Wrocław Białystok Częstochowa"),
        ("cp1252", "Größe Conceição Åland £bn m³"),
        ("cp1252", "°C µg"),
    ],
)
def test_code_pages(encoding, names):
    lines = "".join(f"{name},{i}.5,2.5\n" for i, name in enumerate(names.split()))
    assert set(read(text(f"name,2020,2021\n{lines}", encoding=encoding)).ids) == set(names.split())
