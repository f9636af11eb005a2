using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Services;

/// <summary>How a server is to be started. Paths are absolute, as a service starts in another directory.</summary>
internal sealed record ServiceDefinition(string Name, string Program, string? ConfigFile, IReadOnlyList<string> LicensePaths, string? LogFile, int? Port)
{
    public IEnumerable<string> Arguments() =>
    [
        .. ConfigFile is null ? [] : new[] { "-config", ConfigFile },
        .. LicensePaths.SelectMany(path => new[] { "-licpath", path }),
        .. LogFile is null ? [] : new[] { "-logfile", LogFile },
        .. Port is null ? [] : new[] { "-port", Port.Value.Invariant() },
    ];

    public static string CheckName(string name) => name.Length is > 0 and <= 64 && char.IsAsciiLetterOrDigit(name[0]) && name.All(c => Names.IsNameCharacter(c) || c == '.')
        ? name
        : throw new LicensingException(ReturnCode.InvalidParameter, $"{UserText.Quote(name)} cannot name a service or user; use letters, digits, _, - and . only.");
}
