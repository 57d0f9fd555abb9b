"""What the headers of price files mean."""

import re
import unicodedata

_DATE_WORDS = "dates?|datum|data|dt|fecha|day|dia|time|timestamp|datetime|month|year|period|week"
_SYMBOL_WORDS = (
    "symbol|ticker|tic|asset|name|stock|security|instrument|isin|permno|gvkey|stkcd|variable"
)
DATE = re.compile(f"<?(.*[ _]|cal|trade|data|dlycal|mthcal)?({_DATE_WORDS})>?", re.I)
SYMBOL = re.compile(f"<?({_SYMBOL_WORDS})>?", re.I)
SETTING = re.compile(r"(currency|period|source|units?|frequency|interval|exchange|.+ date):?", re.I)
_SUMMARY_WORDS = (
    "total|sum|summe|average|avg|mean|median|min|max|count|expected|volatility|variance|sharpe|"
    r"std?\.? ?(dev)?|standard deviation"
)
SUMMARY = re.compile(rf"(grand )?({_SUMMARY_WORDS})( return| ratio)?\W*", re.I)
CALENDAR = {"year", "quarter", "month", "week", "day", "weekday"}
YIELD = re.compile(  # the word, a maturity, or the code of a well-known rate
    r"(?<!high.)yield|\binterest\b|(l|eur)ibor|^\d+ ?(mo|yr)|^(d?gs|d?tb|dfii|mortgage|baa)\d|"
    r"^(t\d+y|baml|irlt)|^(dff|effr|fedfunds|sofr|dprime|daaa|dbaa|\^tnx|\^irx)$",
    re.I,
)
FIELDS = {  # the first six can be an asset's value, the best first
    "adjusted": "adjclose adjustedclose adjusted closeadj adjprice adjustedprice",
    "close": """close closelast closeprice closingprice priceclose tradeclose zamkniecie schluss
        schlusskurs dernier cloture ultimo cierre fechamento chiusura slot slotkoers 收盘 終値""",
    "last": "last lastprice pxlast",
    "price": "price prices kurs nav value",
    "return": "return returns ret dlyret mthret",
    "raw": "prc dlyprc mthprc",  # CRSP's, without splits. A minus marks a quote in place of a trade.
    "range": """open high low openprice highprice lowprice otwarcie najwyzszy najnizszy eroffnung
        erster hoch tief ouverture ouv plushaut plusbas apertura abertura maximo minimo maxima minima
        openen hoog laag 开盘 最高 最低 始値 高値 安値 pxopen pxhigh pxlow adjopen adjhigh adjlow
        priceopen pricehigh pricelow tradeopen tradehigh tradelow""",
    "quote": "bid ask compra venda geld brief",
    "volume": """volume vol wolumen volumen volumeto turnover umsatz stuecke code codigo id openint
        成交量 出来高 pxvolume adjvolume totalvolume tradevolume marketcap sharesoutstanding""",
    "other": """change chg var dividends dividend dividendamount stocksplits splitcoefficient
        capitalgains vwap divcash splitfactor""",
}
VALUES = list(FIELDS)[:6]
_MEANING = {word: field for field, words in FIELDS.items() for word in words.split()}
# Numbering as in "4. close", a currency, the footnotes of Yahoo's page, and all but letters and digits.
_TRIMMINGS = re.compile(
    r"^\d\. |\((usd|eur|gbp|chf|jpy|[$€£])\)|(?<=close)\W*(adjusted )?close price adj.*|[\W_]"
)


def field_of(name: str) -> str | None:
    """The kind of column that a header names, if it is one of the usual ones."""
    return _MEANING.get(_TRIMMINGS.sub("", unicodedata.normalize("NFD", name.lower())))


def field_and_ticker(name: tuple[str, ...]) -> tuple[str, str] | None:
    """From two header rows in either order, or from one name such as AAPL.Close or Close_AAPL."""
    if len(name) == 1 and field_of(name[0]):  # PX_LAST is no ticker called PX
        return None
    cuts = [(name[0][: m.start()], name[0][m.end() :]) for m in re.finditer("[._ ]", name[0])]
    pairs = [name] if len(name) == 2 else cuts
    options = [(a, b) for pair in pairs for a, b in (pair, pair[::-1]) if field_of(a) and b]
    # LOW and OPEN are tickers too, but a field is seldom written in capitals.
    return max(options, key=lambda pair: (not pair[0].isupper(), len(pair[0])), default=None)
