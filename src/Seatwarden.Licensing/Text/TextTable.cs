namespace Seatwarden.Licensing.Text;

internal static class TextTable
{
    /// <summary>Formats rows as aligned columns. The first row sets the number of columns.</summary>
    public static string Format(IEnumerable<string[]> rows)
    {
        var cells = rows.Select(row => Array.ConvertAll(row, UserText.OneLine)).ToList();
        var widths = cells[0].Select((_, column) => cells.Max(row => row[column].Length)).ToArray();
        return string.Concat(cells.Select(row => Line(row, widths)));
    }

    private static string Line(string[] cells, int[] widths)
    {
        var padded = cells.Select((cell, column) => cell.PadRight(widths[column]));
        return string.Join("  ", padded).TrimEnd() + "\n";
    }
}
