"""The headings of each table.

Names are in English, then from order exports, then in German, French, Spanish, Dutch, Italian and
Portuguese. Case, accents, spacing and small words such as "de" do not matter.
"""
