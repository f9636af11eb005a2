using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.FlexNet;

/// <summary>What an import has to say beside its settings.</summary>
internal sealed class Findings
{
    private readonly List<(OptionLine Line, string Reason)> _withoutEqual = [];

    /// <summary>In the order of the file.</summary>
    public IEnumerable<string> WithoutEqual => _withoutEqual
        .OrderBy(found => found.Line.Number)
        .Select(found => UserText.OneLine($"Line {found.Line.Number} has no equal: {found.Line.Text} -- {found.Reason}"));

    /// <summary>Differences that may never matter.</summary>
    public List<string> Notes { get; } = [];

    public void NoEqual(OptionLine line, string reason) => _withoutEqual.Add((line, reason));

    /// <summary>Lists the line if translating it throws a <see cref="FormatException"/>.</summary>
    public void Try(OptionLine line, Action translate)
    {
        try
        {
            translate();
        }
        catch (FormatException e)
        {
            NoEqual(line, e.Message);
        }
    }
}
