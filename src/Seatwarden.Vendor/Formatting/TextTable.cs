using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Formatting;

internal static class TextTable
{
    /// <summary>Lines up the cells under the first row.</summary>
    public static string Format(IEnumerable<string[]> rows)
    {
        var cells = rows.Select(row => Array.ConvertAll(row, UserText.OneLine)).ToList();
        var widths = cells[0].Select((_, column) => cells.Max(row => row[column].Length)).ToArray();
        return string.Concat(cells.Select(row => string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd() + "\n"));
    }
}
