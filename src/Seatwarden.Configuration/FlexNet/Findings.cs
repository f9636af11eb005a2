using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.FlexNet;

/// <summary>What an import reports besides its settings: lines that could not be translated, and notes.</summary>
internal sealed class Findings
{
    private readonly List<(OptionLine Line, string Reason)> _withoutEqual = [];

    /// <summary>A message for each line that has no exact equivalent, in file order.</summary>
    public IEnumerable<string> WithoutEqual => _withoutEqual
        .OrderBy(found => found.Line.Number)
        .Select(found => UserText.OneLine($"Line {found.Line.Number} has no equivalent: {found.Line.Text} -- {found.Reason}"));

    /// <summary>Differences in behavior that may not matter to the site.</summary>
    public List<string> Notes { get; } = [];

    public void NoEqual(OptionLine line, string reason) => _withoutEqual.Add((line, reason));

    /// <summary>
    /// Translates a line, and records it as having no equivalent if that throws a <see cref="FormatException"/>.
    /// </summary>
    public void Try(OptionLine line, Action translate, string remark = "")
    {
        try
        {
            translate();
        }
        catch (FormatException e)
        {
            NoEqual(line, e.Message + remark);
        }
    }
}
