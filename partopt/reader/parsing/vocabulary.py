"""The words that the reader knows, language by language.

An entry lists regular expressions, parted by spaces, in lower case and without accents. An
underscore stands for a space. Month names keep their accents, since they are sought in raw text.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Language:
    months: str  # twelve, each with its other spellings after a slash
    weekdays: str
    date: str
    occurred: str  # tells the date of the event from the other dates in a row
    recorded: str  # stems that mark a date as not the event's
    year: str
    quarter: str
    month: str
    week: str
    day: str
    clock: str  # weeks and times of day
    to: str  # joins the two ends of a period
    starting: str
    ending: str
    financial: str  # of a year that need not start in January
    cumulative: str
    to_date: str  # a total since the year began
    rolling: str
    covered: str  # said of the months or days for which there are records
    system: str  # how events were recorded
    longitude: str
    latitude: str
    easting: str
    northing: str
    count: str
    value: str  # may head the counts, or any other number
    events: str  # offences in general, in the plural
    crimes: str  # kinds of offence, in the plural
    rate: str
    per: str
    of: str  # words that only join others
    observed: str
    expected: str
    population: str
    land: str
    strata: str  # what people are divided by
    category: str
    kind: str  # a weaker sign of a category
    code: str
    serial: str  # ends the name of a running number, as in "case number"
    name: str
    place: str
    wider_place: str  # within which a smaller place's name or number is unique
    total: str  # starts or ends the label of a sum
    everything: str  # the whole label of a sum


ENGLISH = Language(
    months="january february march april may june july august september october november december",
    weekdays="(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*",
    date=r"\w*date\w* period\w*",
    occurred=r"\w*occur\w* occ \w*incident\w* \w*offen[sc]e\w* \w*dispatch\w* \w*event\w*",
    recorded="updat modif creat birth edit upload export",
    year=r"\w*year\w* yr yy fy",
    quarter=r"\w*quarter\w* qtr",
    month=r"\w*month\w* mon mo",
    week="weeks? wk epiweek isoweek",
    day="day dow doy weekday",
    clock="week hour minute time",
    to="to through thru until",
    starting="starting beginning commencing start from",
    ending="ending ended end",
    financial="financial fiscal fy",
    cumulative=r"cumul\w* cum running accumulated",
    to_date="ytd fytd cytd (?:year|yr)_to_date",
    rolling="rolling moving trailing ttm ltm r_12 (?:last|past|previous)_12",
    covered="reported reporting covered submitted coverage",
    system=r"system source method\w* definition basis version standard rules rms",
    longitude="lon lng long longitude",
    latitude="lat latitude",
    easting=r"x easting xcoord\w*",
    northing=r"y northing ycoord\w*",
    count=r"counts? cnt freq\w*",
    value="n values? number num total obs_value",
    events="crimes incidents events cases offen[sc]es occurrences",
    crimes="thefts burglaries robberies assaults homicides murders shootings",
    rate=r"rates? per_(?:\d+|capita|sq|km) percent\w* pct density median mean average",
    per="per",
    of="of no recorded reported",
    observed="observed obs o y",
    expected="expected exp e",
    population=r"(?:tot|total)?pop(?:ulation|n|est\w*|tot\w*|den\w*)? residents? inhabitants? "
    "usualres households",
    land=r"area a?land awater sq sq(?:km|mi|m|ft) km acres hectares? shape perimeter censusarea "
    "square_(?:kilo)?met(?:re|er)s? square_miles? square_feet",
    strata="sex gender race ethnicity age",
    category=r"\w*categor\w* primary_type crime_type text_general",
    kind=r"\w*offen[sc]e\w* type ucr \w*crime\w* ofns",
    code="id code cd key",
    serial="number num no nr nbr",
    name=r"\w*name\w* nm \w*label\w*",
    place=r"\w*(?:tract|block|district|precinct|beat|ward|zip|postcode|[lm]soa|count(?:y|ies)"
    r"|region|zone|neighbou?rhood|community)\w* borough suburb geo nuts municipality",
    wider_place="state statefp stusps province country",
    total="totals? sum",
    everything="all all_(?:crimes?|offen[sc]es|incidents|types|categories|areas|years|periods"
    "|ages|persons|races) both_sexes",
)
SPANISH = Language(
    months="enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre "
    "noviembre diciembre",
    weekdays="lunes martes miercoles jueves viernes sabado domingo",
    date=r"\w*fecha\w*",
    occurred="hechos? ocurrencia",
    recorded="actualiz nacimiento",
    year="ano anio anyo",
    quarter="trimestre trim",
    month="mes",
    week="semana",
    day="dia",
    clock="semana hora franja",
    to="a al hasta",
    starting="desde inicio",
    ending="terminad[oa] finalizad[oa] fin",
    financial="fiscal ejercicio",
    cumulative="acumulad[oa]s?",
    to_date="en_lo_que_va",
    rolling="movil(?:es)? ultimos_12",
    covered="reportados informados cobertura",
    system="sistema fuente metodologia",
    longitude="longitud",
    latitude="latitud",
    easting="este",
    northing="norte",
    count="cantidad conteo recuento frecuencia",
    value="valor numero",
    events="delitos hechos casos denuncias incidentes infracciones",
    crimes="robos hurtos homicidios",
    rate="tasas? porcentaje densidad promedio",
    per="por",
    of="de del",
    observed="observad[oa]s?",
    expected="esperad[oa]s?",
    population="poblacion pob pobtot habitantes hab residentes",
    land="superficie hectareas",
    strata="sexo genero edad",
    category="tipo_(?:de_)?delito tipologia",
    kind="tipo delito clase modalidad",
    code="codigo cod clave cve cvegeo",
    serial="numero nro folio",
    name="nombre",
    place="municipio barrio distrito comuna colonia alcaldia",
    wider_place="estado provincia entidad departamento",
    total="totales suma",
    everything="tod[oa]s todos_los_delitos ambos_sexos",
)
PORTUGUESE = Language(
    months="janeiro fevereiro março/marco abril maio junho julho agosto setembro outubro "
    "novembro dezembro",
    weekdays="(?:segunda|terca|quarta|quinta|sexta)(?:-feira)? sabado domingo",
    date="data(?!_(?:year|source|type|value))",
    occurred="ocorrencia fato",
    recorded="atualiz nascimento",
    year="ano",
    quarter="trimestre",
    month="mes",
    week="semana",
    day="dia",
    clock="semana hora",
    to="a ate",
    starting="inicio",
    ending="terminad[oa] encerrad[oa] fim",
    financial="fiscal exercicio",
    cumulative="acumulad[oa]s?",
    to_date="acumulad[oa]_no_ano",
    rolling="move(?:l|is) ultimos_12",
    covered="informados cobertura",
    system="sistema fonte metodologia",
    longitude="longitude",
    latitude="latitude",
    easting="leste",
    northing="norte",
    count="quantidade qtde? contagem",
    value="valor numero",
    events="ocorrencias casos registros",
    crimes="roubos furtos homicidios",
    rate="taxas? percentual densidade",
    per="por",
    of="de d[oa]s?",
    observed="observad[oa]s?",
    expected="esperad[oa]s?",
    population="populacao habitantes moradores",
    land="superficie",
    strata="sexo raca idade",
    category="natureza rubrica tipo_(?:de_)?crime",
    kind="tipo delito",
    code="codigo cod",
    serial="numero",
    name="nome",
    place="municipio bairro distrito concelho freguesia",
    wider_place="estado uf",
    total="totais soma",
    everything="tod[oa]s todos_os_crimes",
)
FRENCH = Language(
    months="janvier février/fevrier mars avril mai juin juillet août/aout septembre octobre "
    "novembre décembre/decembre",
    weekdays="lundi mardi mercredi jeudi vendredi samedi dimanche",
    date="date periode",
    occurred="faits?",
    recorded="naissance",
    year="annee an",
    quarter="trimestre",
    month="mois",
    week="semaine",
    day="jour",
    clock="semaine heure",
    to="a au",
    starting="debut",
    ending="terminee? finissant fin",
    financial="exercice",
    cumulative=r"cumul\w*",
    to_date="depuis_janvier",
    rolling=r"glissant\w* 12_derniers",
    covered="declares couverts couverture",
    system="systeme source methode",
    longitude="longitude",
    latitude="latitude",
    easting="abscisse",
    northing="ordonnee",
    count="nb nbre effectif",
    value="valeur nombre",
    events="faits infractions delits cas",
    crimes="vols cambriolages",
    rate=r"taux\w* pourcentage densite moyenne",
    per="pour par",
    of="de des d",
    observed="observee?s?",
    expected="attendue?s?",
    population="population habitants",
    land="superficie surface",
    strata="sexe age",
    category="classe indicateur",
    kind="nature infraction",
    code="code codgeo insee",
    serial="numero",
    name="nom libelle libgeo",
    place="commune quartier arrondissement",
    wider_place="departement",
    total="totaux ensemble",
    everything="tous toutes",
)
GERMAN = Language(
    months="januar/jänner/janner februar märz/marz/maerz/mrz april mai juni juli august september "
    "oktober november dezember",
    weekdays="montag dienstag mittwoch donnerstag freitag samstag sonntag",
    date=r"\w*datum\w* zeitraum stichtag tatzeit",
    occurred="tat tatzeit tatdatum",
    recorded="geburt aktualis angelegt",
    year=r"\w*jahr\w*",
    quarter="quartal",
    month=r"\w*monat",
    week="woche kalenderwoche meldewoche kw",
    day="tag wochentag",
    clock="woche stunde uhrzeit",
    to="bis",
    starting="ab beginn",
    ending="endend ende",
    financial="geschae?ftsjahr haushaltsjahr",
    cumulative=r"kumul\w*",
    to_date="seit_jahresbeginn",
    rolling=r"gleitend\w* rollierend\w*",
    covered="gemeldete? abdeckung",
    system=r"\w*system quelle methode",
    longitude="lae?ngengrad lae?nge",
    latitude="breitengrad breite",
    easting="rechtswert ostwert",
    northing="hochwert nordwert",
    count="anzahl fallzahl(?:en)?",
    value="wert",
    events="fae?lle straftaten delikte",
    crimes="diebstae?hle einbrue?che",
    rate="quote hae?ufigkeitszahl hz prozent dichte anteil",
    per="pro je",
    of="der erfasste[rn]?",
    observed="beobachtete?",
    expected="erwartete?",
    population=r"\w*einwohner\w* \w*bevoe?lkerung\w* ewz",
    land=r"\w*flae?che hektar",
    strata="geschlecht alter altersgruppe",
    category=r"\w*kategorie straftat delikt(?:art|sart|gruppe)?",
    kind="art typ",
    code=r"\w*schlue?ssel ags kennziffer",
    serial="nummer nr",
    name="bezeichnung",
    place=r"\w*kreis gemeinde \w*bezirk stadtteil ortsteil",
    wider_place="bundesland",
    total="summe gesamt insgesamt zusammen",
    everything="alle",
)
LANGUAGES = (ENGLISH, SPANISH, PORTUGUESE, FRENCH, GERMAN)


def any_of(*topics: str, languages: tuple[Language, ...] = LANGUAGES) -> str:
    """A pattern for any one word on these topics."""
    entries = (getattr(language, topic) for language in languages for topic in topics)
    return f"(?:{'|'.join(dict.fromkeys(' '.join(entries).split())).replace('_', ' ')})"


def month_numbers(languages: tuple[Language, ...] = LANGUAGES) -> dict[str, int]:
    """Each month by its names, and by their first letters where those tell which it is."""
    meanings: dict[str, set[int]] = {}
    for language in languages:
        for number, names in enumerate(language.months.split(), start=1):
            for name in names.split("/"):
                for spelling in (name, name[:3], name[:4]):
                    meanings.setdefault(spelling, set()).add(number)
    return {spelling: min(found) for spelling, found in meanings.items() if len(found) == 1}
