namespace Seatwarden.Licensing.Text;

/// <summary>Formats rows as CSV that is safe to open in a spreadsheet.</summary>
internal static class CsvTable
{
    public static string Format(IEnumerable<string[]> rows) =>
        string.Concat(rows.Select(cells => string.Join(",", cells.Select(Field)) + "\r\n"));

    private static string Field(string text)
    {
        // A spreadsheet would run a cell that starts like a formula.
        var looksLikeFormula = text.TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..];
        if (looksLikeFormula)
        {
            text = "'" + text;
        }

        var needsQuotes = text.Any(",;\"\r\n\t".Contains);
        return needsQuotes ? $"\"{text.Replace("\"", "\"\"")}\"" : text;
    }
}
