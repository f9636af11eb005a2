using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Services;

/// <summary>How a server is to be started. Paths are absolute, as a service starts in another directory.</summary>
internal sealed record ServiceDefinition(
    string Name,
    string Program,
    string? ConfigFile,
    IReadOnlyList<string> LicensePaths,
    string? LogFile,
    int? Port)
{
    public IEnumerable<string> Arguments() =>
    [
        .. Flag("-config", ConfigFile),
        .. LicensePaths.SelectMany(path => Flag("-licpath", path)),
        .. Flag("-logfile", LogFile),
        .. Flag("-port", Port?.Invariant()),
    ];

    public static void CheckName(string name)
    {
        var isValid = name.Length is > 0 and <= 64
            && char.IsAsciiLetterOrDigit(name[0])
            && name.All(character => Names.IsNameCharacter(character) || character == '.');
        if (!isValid)
        {
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"{UserText.Quote(name)} cannot name a service; use letters, digits, _, - and . only.");
        }
    }

    private static string[] Flag(string name, string? value) => value is null ? [] : [name, value];
}
