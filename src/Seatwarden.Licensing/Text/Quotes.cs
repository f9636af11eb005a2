namespace Seatwarden.Licensing.Text;

/// <summary>Recognises quotation marks, including the curly ones that a word processor substitutes.</summary>
internal static class Quotes
{
    public static bool IsOpening(char c) => c is '"' or '“' or '”' or '„' or '‘' or '\'';

    public static bool Closes(char opening, char c) => opening switch
    {
        '"' => c == '"',
        '\'' or '‘' => c is '\'' or '’',
        _ => c is '"' or '”' or '“',
    };

    public static string Remove(string value)
    {
        var isQuoted = value.Length >= 2 && IsOpening(value[0]) && Closes(value[0], value[^1]);
        return isQuoted ? value[1..^1] : value;
    }
}
