using System.Text.RegularExpressions;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Parsing;

/// <summary>
/// The <c># origin</c> comments of an activated license, which say where and how to refresh it. They are not signed.
/// </summary>
/// <param name="Token">The secret that refreshes one machine's license. It allows nothing else.</param>
/// <param name="Issue">A number that rises with each new license text.</param>
/// <param name="NoncePrefixes">Identify the licenses that this origin is for, since the file may have others too.</param>
internal sealed record LicenseOrigin(string Token, int Issue, string[] NoncePrefixes)
{
    public const int CurrentFormat = 1;
    public const int MaxDays = 36500;
    public const string PlainHttpLine = "# origin plain-http meant\n";
    public const string DeactivatedLine = "# origin state deactivated\n";

    /// <summary>The HTTP header in which a client tells the service which format of origin it can read.</summary>
    public const string WantedHeader = "Seatwarden-Origin";

    private const string Title = "Seatwarden origin, format ";
    private const int PrefixesInLine = 5;
    private const int DigitsInLine = 52;

    private readonly HashSet<string> _noncePrefixes = [.. NoncePrefixes];

    // It cannot be set in a copy, which would keep the set above.
    public string[] NoncePrefixes { get; } = NoncePrefixes;

    public int Format { get; private init; } = CurrentFormat;

    /// <summary>The service's URL as the customer reached it. The client adds it, since the service cannot know it.</summary>
    public string? Url { get; init; }

    /// <summary>Whether the customer has explicitly allowed an http:// URL.</summary>
    public bool AllowsPlainHttp { get; init; }

    /// <summary>Whether this machine has given the activation back.</summary>
    public bool IsDeactivated { get; init; }

    /// <summary>A short hash of the vendor's key that signed the licenses.</summary>
    public string? Key { get; init; }

    /// <summary>
    /// The vendor's signed record of the activation. A refresh shows it, in case the vendor's database has lost it.
    /// </summary>
    public string? Proof { get; init; }

    /// <summary>After a change of keys, the <see cref="KeySuccession"/> that leads a server to the new one.</summary>
    public string? Succession { get; init; }

    /// <summary>
    /// If the order's seats are hosted by the vendor, its reference. The file then has no licenses, only the way there.
    /// </summary>
    public string? Hosted { get; init; }

    /// <summary>For a subscription, how many days ahead a refresh extends it, and its current last day. Otherwise null.</summary>
    public (int Days, DateOnly End)? CheckIn { get; init; }

    /// <summary>The day beyond which a subscription is not renewed, if there is one.</summary>
    public DateOnly? OrderEnd { get; init; }

    public bool IsSubscription => Format == CurrentFormat && Url is not null && CheckIn is not null;

    /// <summary>Identifies a license across refreshes, since every issue of it has the same nonce.</summary>
    public static string NoncePrefixOf(Feature license) => license.Key is { } key ? Convert.ToHexString(key.Nonce, 0, 4) : "";

    /// <summary>
    /// The lines that say where a license is refreshed. They have no user and password, since all can read the file.
    /// </summary>
    public static string UrlLines(string address, bool allowsPlainHttp)
    {
        var url = new UriBuilder(address.Trim()) { UserName = "", Password = "" }.Uri;
        var isPlain = url.Scheme == Uri.UriSchemeHttp && (allowsPlainHttp || !url.IsLoopback);
        return UrlLine(url.AbsoluteUri) + (isPlain ? PlainHttpLine : "");
    }

    public static string UrlLine(string url) => $"# origin url {url}\n";

    /// <summary>Adds a line to one of the origins of a file.</summary>
    public static string WithLine(string text, LicenseOrigin origin, string line) =>
        Regex.Replace(text, $"# *origin +token +{Regex.Escape(origin.Token)}", token => line + token.Value);

    public static List<LicenseOrigin> AllIn(string text) => text.Contains(Title)
        ? [.. text.Split([Title], StringSplitOptions.None).Skip(1).Select(Read)]
        : [];

    public static bool IsLine(string comment) => comment.Contains(Title) || OwnLine.IsMatch(comment);

    public bool Has(Feature license) => _noncePrefixes.Contains(NoncePrefixOf(license));

    /// <summary>Whether both are of one activation, or of two that followed each other in the same slot of an order.</summary>
    public bool IsOfSameSlot(LicenseOrigin other) =>
        (Token.Length > 0 && Token == other.Token) || _noncePrefixes.Overlaps(other.NoncePrefixes);

    public string ToText() =>
        $"\n# {Title}{Format}. {(Hosted is null ? "Keep it, for lmxendutil -refresh." : "It leads to hosted seats.")}\n"
        + $"# origin token {Token}\n"
        + $"# origin issue {Issue.Invariant()}\n"
        + string.Concat(NoncePrefixes.Chunk(PrefixesInLine).Select(line => $"# origin licenses {string.Join(" ", line)}\n"))
        + (Key is null ? "" : $"# origin key {Key}\n")
        + (CheckIn is var (days, end) ? $"# origin check-in {days.Invariant()} {end.Iso()}\n" : "")
        + (OrderEnd is { } lastDay ? $"# origin order-ends {lastDay.Iso()}\n" : "")
        + Wrapped("hosted", Hosted)
        + Wrapped("proof", Proof)
        + Wrapped("succession", Succession)
        + (Url is null ? "" : UrlLine(Url));

    // Lines stay short, since a mail program would wrap a long one out of its comment.
    private static string Wrapped(string name, string? digits) =>
        string.Concat((digits ?? "").Chunk(DigitsInLine).Select(line => $"# origin {name} {new string(line)}\n"));

    private static LicenseOrigin Read(string part)
    {
        var values = Line.Matches(part).Cast<Match>().ToLookup(line => line.Groups[1].Value, line => line.Groups[2].Value.Trim());
        var prefixes = values["licenses"].SelectMany(Words.Split);
        return new(values["token"].FirstOrDefault() ?? "", NumberIn(values["issue"].FirstOrDefault()), [.. prefixes])
        {
            Format = NumberIn(part.Split('.')[0]),
            Key = values["key"].FirstOrDefault(),
            Hosted = values["hosted"].FirstOrDefault(),
            Proof = values.Contains("proof") ? string.Concat(values["proof"]) : null,
            Succession = values.Contains("succession") ? string.Concat(values["succession"]) : null,
            Url = values["url"].FirstOrDefault(),
            AllowsPlainHttp = values["plain-http"].Any(),
            IsDeactivated = values["state"].Contains("deactivated"),
            CheckIn = CheckInOf(values["check-in"].FirstOrDefault() ?? ""),
            OrderEnd = Dates.TryParse(values["order-ends"].FirstOrDefault() ?? ""),
        };
    }

    private static int NumberIn(string? text) => Numbers.TryParse(text ?? "", 0, int.MaxValue, out var number) ? number : 0;

    private static (int, DateOnly)? CheckInOf(string value) =>
        Words.Split(value) is [var days, var day]
        && NumberIn(days) is > 0 and <= MaxDays
        && Dates.TryParse(day) is { DayNumber: > MaxDays } end
            ? (NumberIn(days), end)
            : null;

    // Matches only the lines that Seatwarden writes, not a user's comment that happens to begin with "origin".
    private static Regex OwnLine => field ??= new(
        @"^ *# *origin +(?:(?:token|issue|key|order-ends|url|plain-http|state|hosted|proof|succession) +\S*"
        + "|licenses[0-9A-F ]*|check-in[-0-9 ]*) *$");

    private static Regex Line => field ??= new("# *origin +([a-z-]+) +(.*)");
}
