namespace Seatwarden.Licensing.Text;

/// <summary>Finds what a misspelt name was meant to be.</summary>
internal static class Spelling
{
    private const int MaxCompared = 100;

    /// <returns>A sentence to add to a message, or nothing if no known name is near.</returns>
    public static string Suggest(string word, IEnumerable<string> known) =>
        Nearest(word, known) is { } nearest ? $" Did you mean {nearest}?" : "";

    /// <returns>Null if none is near.</returns>
    public static string? Nearest(string word, IEnumerable<string> known)
    {
        var nearest = known.MinBy(candidate => Distance(word, candidate));
        var isNear = nearest is not null && Distance(word, nearest) <= Math.Max(2, nearest.Length / 2);
        return isNear ? nearest : null;
    }

    /// <summary>Levenshtein distance, without regard to case.</summary>
    public static int Distance(string a, string b)
    {
        var row = Enumerable.Range(0, b.Length + 1).ToArray();
        foreach (var c in a.Take(MaxCompared))
        {
            var diagonal = row[0];
            row[0]++;
            for (var j = 1; j <= b.Length; j++)
            {
                var isSame = char.ToUpperInvariant(c) == char.ToUpperInvariant(b[j - 1]);
                var byReplacing = diagonal + (isSame ? 0 : 1);
                var byAddingOrDropping = Math.Min(row[j], row[j - 1]) + 1;
                diagonal = row[j];
                row[j] = Math.Min(byReplacing, byAddingOrDropping);
            }
        }

        return row[^1];
    }
}
