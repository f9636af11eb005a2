using System.Globalization;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing;

/// <summary>One FEATURE block of a license: all the terms that the vendor signed.</summary>
public sealed class Feature
{
    /// <summary>
    /// The value of <see cref="Count"/> for UNLIMITED, and of <see cref="UserBased"/> and <see cref="HostBased"/> for ALL.
    /// </summary>
    public const int Unlimited = int.MaxValue;

    private string? _text;

    internal Feature(FeatureTerms terms, LicenseKey? key = null, string location = "")
    {
        Terms = terms;
        Key = key;
        Location = location;
        UniqueId = key is null ? "" : Convert.ToHexString(Hashes.Sha256(terms.Canonical(key.Nonce)), 0, 24);
        Vendor = terms["VENDOR"] ?? "";
        Version = FeatureVersion.Parse(terms["VERSION"] ?? "1.0");
        Start = Date("START");
        End = Date("END");
        Count = Number("COUNT");
        SoftLimit = Number("SOFTLIMIT");
        HoldMinutes = Number("HOLD");
        BorrowHours = Number("BORROW");
        GraceHours = Number("GRACE");
        UserBased = Number("USERBASED");
        HostBased = Number("HOSTBASED");
        KeyType = Enum.Parse<KeyType>(terms["KEYTYPE"] ?? "EXCLUSIVE", ignoreCase: true);
        Share = Enum.Parse<Sharing>(terms["SHARE"]?.Replace('|', ',') ?? "None", ignoreCase: true);
        TokenDependencies = [.. terms.All("TOKEN_DEPENDENCY").Select(TokenDependency.Parse)];
    }

    /// <summary>The feature's name. Names ignore case.</summary>
    public string Name => Terms.Name;
    /// <summary>VENDOR, in upper case.</summary>
    public string Vendor { get; }
    /// <summary>48 hex digits that identify this license. Empty for a trial.</summary>
    public string UniqueId { get; }
    /// <summary>An id that all issues of one activated license share. It is made only of signed parts.</summary>
    internal string Lineage => $"{Vendor}-{Name.ToUpperInvariant()}-{Convert.ToHexString(Key?.Nonce ?? [])}";
    /// <summary>VERSION: the highest version that may be requested.</summary>
    public FeatureVersion Version { get; }
#if NETSTANDARD
    internal DateOnly? Start { get; }
    internal DateOnly? End { get; }
#else
    /// <summary>START: the first valid day.</summary>
    public DateOnly? Start { get; }
    /// <summary>END: the last valid day.</summary>
    public DateOnly? End { get; }
    /// <summary>MAINTENANCE_START, for the application to interpret.</summary>
    public DateOnly? MaintenanceStart => Date("MAINTENANCE_START");
    /// <summary>MAINTENANCE_END, for the application to interpret.</summary>
    public DateOnly? MaintenanceEnd => Date("MAINTENANCE_END");
    /// <summary>ISSUED: the day on which the license was issued.</summary>
    public DateOnly? Issued => Date("ISSUED");
#endif
    /// <summary>START, at midnight. The DateTime properties are for .NET Framework, which has no DateOnly.</summary>
    public DateTime? StartDate => Midnight("START");
    /// <summary>END, at the midnight that begins the last valid day.</summary>
    public DateTime? EndDate => Midnight("END");
    /// <summary>MAINTENANCE_START, at midnight.</summary>
    public DateTime? MaintenanceStartDate => Midnight("MAINTENANCE_START");
    /// <summary>MAINTENANCE_END, at the midnight that begins that day.</summary>
    public DateTime? MaintenanceEndDate => Midnight("MAINTENANCE_END");
    /// <summary>ISSUED, at midnight.</summary>
    public DateTime? IssuedDate => Midnight("ISSUED");
    /// <summary>LICENSEE: whom the license was issued to.</summary>
    public string? Licensee => Terms["LICENSEE"];
    /// <summary>SN: the vendor's serial number.</summary>
    public string? SerialNumber => Terms["SN"];
    /// <summary>DATA: free text, for the application to interpret.</summary>
    public string? Data => Terms["DATA"];
    /// <summary>COMMENT: free text.</summary>
    public string? Comment => Terms["COMMENT"];
    /// <summary>OPTIONS: free text, for the application to interpret.</summary>
    public string? Options => Terms["OPTIONS"];
    /// <summary>COUNT: the seats of a network license; null for a local license or a token.</summary>
    public int? Count { get; }
    /// <summary>KEYTYPE: how this license combines with others of the same name.</summary>
    public KeyType KeyType { get; }
    /// <summary>TOKEN_DEPENDENCY: the features whose seats a token takes. Empty unless this is a token.</summary>
    public IReadOnlyList<TokenDependency> TokenDependencies { get; }
    /// <summary>SOFTLIMIT: seats above it are granted and flagged.</summary>
    public int? SoftLimit { get; }
    /// <summary>Whether HAL_SERVERS asks for a group of three servers.</summary>
    public bool IsHal => Terms["HAL_SERVERS"] is not null;
    /// <summary>BORROW: the longest borrow, in hours. Null if borrowing is not allowed.</summary>
    public int? BorrowHours { get; }
    /// <summary>GRACE: for how many hours the feature may be used while its server cannot be reached.</summary>
    public int? GraceHours { get; }
    /// <summary>HOLD: for how many minutes seats are kept for their user after the last check-in.</summary>
    public int? HoldMinutes { get; }
    /// <summary>USERBASED: how many seats are tied to named users.</summary>
    public int? UserBased { get; }
    /// <summary>HOSTBASED: how many seats are tied to named hosts.</summary>
    public int? HostBased { get; }
    /// <summary>SHARE: which clients share a seat, and whether virtual machines and remote desktops are allowed.</summary>
    public Sharing Share { get; }
    /// <summary>PLATFORMS; empty for any.</summary>
    public IReadOnlyList<string> Platforms => Terms["PLATFORMS"]?.Split(',') ?? [];
    /// <summary>TIME_ZONES, in hours from UTC; empty for any.</summary>
    public IReadOnlyList<int> TimeZones =>
        [.. Terms["TIME_ZONES"]?.Split(',').Select(hour => int.Parse(hour, CultureInfo.InvariantCulture)) ?? []];
    /// <summary>SYSTEMCLOCKCHECK: whether the license is refused after the clock has been set back.</summary>
    public bool SystemClockCheck => Terms["SYSTEMCLOCKCHECK"] != "FALSE";
    /// <summary>CLIENT_HOSTID: the ids of each machine that may run the application.</summary>
    public IReadOnlyList<IReadOnlyList<HostId>> ClientHostIds => [.. Terms.All("CLIENT_HOSTID").Select(HostId.ParseList)];
    /// <summary>SERVER_HOSTID: the ids of each machine that may serve the license.</summary>
    public IReadOnlyList<IReadOnlyList<HostId>> ServerHostIds => [.. Terms.All("SERVER_HOSTID").Select(HostId.ParseList)];
    /// <summary>HOSTID_MATCH_RATE: the percentage of a machine's listed ids that must match.</summary>
    public int HostIdMatchRate => Number("HOSTID_MATCH_RATE") ?? 100;
    /// <summary>Whether only a server can hand this feature out.</summary>
    public bool IsNetwork => Count is not null || KeyType == KeyType.Token;

    internal FeatureTerms Terms { get; }

    internal LicenseKey? Key { get; }

    /// <summary>The file and line that it was read from.</summary>
    internal string Location { get; }

    /// <summary>
    /// The message for a value that could not be decoded, or null. Reading does not refuse it, since a license that was signed
    /// with such a value stays valid.
    /// </summary>
    internal string? Undecoded { get; init; }

    /// <summary>The feature as license text.</summary>
    public override string ToString() => _text ??= Terms.Format(Key?.ToString());

    internal LicenseError? CheckRequest(FeatureVersion version, DateOnly today) => CheckVersion(version) ?? CheckDates(today);

    internal LicenseError? CheckVersion(FeatureVersion version)
    {
        if (Version.Covers(version))
        {
            return null;
        }

        return new(
            ReturnCode.BadVersion,
            $"{Name} is licensed up to version {Version}, and {version} was asked for. Ask {Vendor} for a newer license.");
    }

    internal bool IsWithinDates(DateOnly day) => !(day < Start || day > End);

    internal LicenseError? CheckDates(DateOnly today)
    {
        if (today < Start)
        {
            return new(
                ReturnCode.TooEarlyDate,
                $"The license for {Name} starts on {Start.Value.Iso()}, and today is {today.Iso()}.");
        }

        if (today > End)
        {
            return new(ReturnCode.TooLateDate, $"The license for {Name} ended on {End.Value.Iso()}. Ask {Vendor} to renew it.");
        }

        return null;
    }

    private DateOnly? Date(string directive) => Midnight(directive) is { } day ? DateOnly.FromDateTime(day) : null;

    private DateTime? Midnight(string directive) =>
        Terms[directive] is { } value ? DateTime.ParseExact(value, "yyyy-MM-dd", CultureInfo.InvariantCulture) : null;

    private int? Number(string directive) => Terms[directive] switch
    {
        null => null,
        "UNLIMITED" or "ALL" => Unlimited,
        var value => int.Parse(value, CultureInfo.InvariantCulture),
    };
}
