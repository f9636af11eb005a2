using System.Net;
using Seatwarden.Hosting;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Text;
using Seatwarden.Logging;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Configuration.Reading;

/// <summary>A setting with a fixed name. <see cref="RuleReader"/> reads the rules, whose names include a feature.</summary>
internal sealed record Setting(string Name, Action<ServerConfig, SettingLine> Apply, bool Repeats = false)
{
    /// <summary>
    /// The settings for paths that the server creates. A mistake in one causes no "not found" error, so their spelling is
    /// checked.
    /// </summary>
    public static readonly string[] WrittenPaths = ["STATE_DIR", "LOG_FILE", "USAGE_DATABASE"];

    public const string PasswordName = "REMOTE_ACCESS_PASSWORD";
    public const string IncludeName = "INCLUDE_FILE";
    public const string WebhookName = "WEBHOOK_URL";

    /// <summary>
    /// The settings that restrict access, keep records or locate the state. Ignoring one could open the server or lose data.
    /// </summary>
    private static readonly string[] Vital =
    [
        .. WrittenPaths, PasswordName, "TCP_LISTEN_PORT", "TCP_BIND_ADDRESS", "FAST_RELEASE", "MIN_USER_REMOVE_TIME",
        "USAGE_LEVEL", "WEB_VIEW", "WEB_CERTIFICATE", "WEB_CERTIFICATE_KEY", "LOG_LIMIT_MB", "HISTORY_LIMIT_MB",
        "HAL_SERVER1", "HAL_SERVER2", "HAL_SERVER3", "HAL_MEMBER", "TRUSTED_PROXY", "DISCOVERY", IncludeName, "NAMES_VIEW",
    ];

    private static readonly string[] OtherProtocols = ["UDP_", "HTTP_", "HTTPS_"];

    private static readonly string[] WordsForPlaces = ["PATH", "DIR", "DIRECTORY", "FOLDER", "FILE", "ADDRESS", "IP", "AUTH"];

    public static readonly Setting[] All =
    [
        new("TCP_LISTEN_PORT", (config, line) => config.Port = Numbers.Parse(line.Value, 0, 65535)),
        new("TCP_BIND_ADDRESS", SetBindAddresses),
        new("TRUSTED_PROXY", (config, line) => config.TrustedProxies.AddRange(line.Items().Select(ProxyOf)), Repeats: true),
        new("DISCOVERY", (config, line) => config.IsDiscoverable = !line.IsSecondOf("ON", "OFF")),
        new("LICENSE_FILE", (config, line) => config.LicensePaths.Add(line.FullPath), Repeats: true),
        new("LICENSE_PATH", (config, line) => config.LicensePaths.Add(line.FullPath), Repeats: true),
        new("SERVER_CREDENTIAL", (config, line) => config.CredentialPaths.Add(line.FullPath), Repeats: true),
        new("STATE_DIR", (config, line) => config.StateDirectory = line.FullPath),
        new("LOG_FILE", (config, line) => config.LogFile = line.FullPath),
        new("LOG_FORMAT", (config, line) => config.JsonLog = line.IsSecondOf("NORMAL", "JSON")),
        new("LOG_EXCLUDE", ExcludeTopics, Repeats: true),
        new("LOG_LIMIT_MB", (config, line) => config.LogMegabytes = Numbers.Parse(line.Value, 0, 1_000_000)),
        new("CLIENT_TIMEOUT", (config, line) => config.ClientTimeoutSeconds = Numbers.Parse(line.Value, 5, 604800)),
        new("FAST_RELEASE", (config, line) => config.FastRelease = line.OneOf<FastRelease>()),
        new("MIN_USER_REMOVE_TIME", (config, line) => config.MinRemoveSeconds = Numbers.Parse(line.Value, -1, int.MaxValue)),
        new(PasswordName, SetPassword),
        new("FAST_QUEUE", ReadElsewhere, Repeats: true),
        new(IncludeName, ReadElsewhere, Repeats: true),
        new("NAMES_VIEW", ReadElsewhere),
        new("CURRENCY", ReadElsewhere),
        new("CHARGE_GROUPS", ReadElsewhere, Repeats: true),
        new(WebhookName, (config, line) => config.WebhookUrl = line.Url),
        new("WEBHOOK_SECRET_FILE", (config, line) => config.WebhookKey = WebhookKeyIn(line)),
        new("WEBHOOK_FULL_MINUTES", (config, line) => config.WebhookFullMinutes = Numbers.Parse(line.Value, 0, 525_600)),
        new("OIDC_ISSUER", (config, line) => config.OpenId = config.OpenId with { Issuer = IssuerIn(line) }),
        new("OIDC_CLIENT_ID", (config, line) => config.OpenId = config.OpenId with { ClientId = line.Value }),
        new("OIDC_CLIENT_SECRET_FILE", (config, line) => config.OpenId = config.OpenId with { ClientSecret = line.Secret }),
        new("OIDC_REDIRECT_URL", (config, line) => config.OpenId = config.OpenId with { RedirectUrl = line.Url }),
        new("OIDC_SCOPES", (config, line) => config.OpenId = config.OpenId with { Scopes = string.Join(' ', line.Items()) }),
        new("OIDC_GROUPS_CLAIM", (config, line) => config.OpenId = config.OpenId with { GroupsClaim = line.Value }),
        .. Enum.GetValues<AccountRole>().Select(role => new Setting(
            $"OIDC_{role.Spelling().ToUpperInvariant()}S",
            (config, line) => config.RolesOfGroups.AddRange(line.Items().Select(group => (group, role))),
            Repeats: true)),
        new("HAL_SERVER1", (config, line) => SetHalServer(config, 0, line)),
        new("HAL_SERVER2", (config, line) => SetHalServer(config, 1, line)),
        new("HAL_SERVER3", (config, line) => SetHalServer(config, 2, line)),
        new("HAL_MEMBER", (config, line) => config.HalMember = Numbers.Parse(line.Value, 1, 3)),
        new("USAGE_DATABASE", (config, line) => config.UsageDatabase = line.FullPath),
        new("USAGE_LEVEL", (config, line) => config.DetailedUsage = line.IsSecondOf("STANDARD", "DETAILED")),
        new("HISTORY_LIMIT_MB", (config, line) => config.HistoryMegabytes = Numbers.Parse(line.Value, 0, 1_000_000)),
        new("WEB_LISTEN", (config, line) => config.WebListen = ListenAddress.ParseWithPort(line.Value)),
        new("WEB_CERTIFICATE", (config, line) => config.WebCertificate = line.FullPath),
        new("WEB_CERTIFICATE_KEY", (config, line) => config.WebCertificateKey = line.FullPath),
        new("WEB_VIEW", ReadElsewhere),
        new("WEB_HOSTS", (config, line) => config.WebHosts.AddRange(line.Items()), Repeats: true),
    ];

    public static Setting? Find(string name) => Array.Find(All, setting => Words.Same(setting.Name, name));

    /// <summary>The setting that a name is, or is a near miss of: a few letters wrong, or a shorter or longer form.</summary>
    public static Setting? MeantBy(string name)
    {
        // UDP_LISTEN_PORT differs from TCP_LISTEN_PORT by two letters, but is a real setting of other license servers and no
        // typo.
        if (Array.Exists(OtherProtocols, protocol => name.StartsWith(protocol, StringComparison.OrdinalIgnoreCase)))
        {
            return null;
        }

        var written = LettersOf(name);
        var nearest = All.MinBy(setting => Spelling.Distance(written, LettersOf(setting.Name)));
        return nearest is not null && Spelling.Distance(written, LettersOf(nearest.Name)) <= (written.Length < 12 ? 2 : 3)
            ? nearest
            : Array.Find(All, one => IsShortFor(written, LettersOf(one.Name)) || IsShortFor(LettersOf(one.Name), written));
    }

    /// <summary>
    /// The setting meant by a name that uses another word for the same thing, such as STATE_PATH for STATE_DIR.
    /// </summary>
    public static string? SynonymOf(string name) =>
        name.Split('_').Intersect(WordsForPlaces, StringComparer.OrdinalIgnoreCase).Any()
            ? Spelling.Nearest(name, All.Select(known => known.Name))
            : null;

    /// <summary>The setting whose name a line begins with, ignoring spaces and punctuation.</summary>
    public static Setting? AtStartOf(string line) =>
        Array.Find(All, setting => LettersOf(line).StartsWith(LettersOf(setting.Name), StringComparison.Ordinal));

    /// <summary>Whether ignoring a line with this name is an error: it is a rule or a vital setting, even if misspelt.</summary>
    public static bool IsVital(string name) => MeantBy(name) is { } meant && !RuleReader.HasPrefix(name)
        ? Vital.Contains(meant.Name)
        : RuleReader.LooksLikeRule(name);

    private static string LettersOf(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToUpperInvariant();

    private static bool IsShortFor(string part, string whole)
    {
        var matched = whole.Aggregate(0, (count, letter) => count < part.Length && part[count] == letter ? count + 1 : count);
        return matched == part.Length && 2 * part.Length >= whole.Length && part.Length >= 6;
    }

    private static void SetBindAddresses(ServerConfig config, SettingLine line)
    {
        IPAddress[] addresses = [.. line.Items().Select(ListenAddress.Parse).Distinct()];
        if (addresses.FirstOrDefault(all => addresses.Any(other => !other.Equals(all) && Includes(all, other))) is { } wide)
        {
            throw new FormatException($"{wide} already includes the other addresses, so name it alone or leave it out.");
        }

        config.BindAddresses = addresses;

        static bool Includes(IPAddress all, IPAddress other) =>
            all.Equals(IPAddress.IPv6Any) || (all.Equals(IPAddress.Any) && other.AddressFamily == all.AddressFamily);
    }

    private static AddressPattern ProxyOf(string item) => AddressPattern.Parse(item) is var pattern && IsNarrow(pattern)
        ? pattern
        : throw new FormatException($"with {UserText.Quote(item)}, any client could choose its own address. Name the balancers.");

    private static bool IsNarrow(AddressPattern pattern) =>
        !pattern.IsEveryone && pattern.First.GetAddressBytes()[0] + 0xFF != pattern.Last.GetAddressBytes()[0];

    private static void ExcludeTopics(ServerConfig config, SettingLine line) =>
        config.ExcludedTopics.UnionWith(line.Items().Select(LogTopics.ParseExcludable));

    private static void SetPassword(ServerConfig config, SettingLine line) =>
        config.Password = line.Text.Length > 0 ? line.Text : null;

    // ConfigScanner follows INCLUDE_FILE, and RuleSet reads the settings that a HAL group shares.
    private static void ReadElsewhere(ServerConfig config, SettingLine line)
    {
    }

    private static Uri IssuerIn(SettingLine line) => OpenIdSettings.CheckIssuer(line.Url);

    private static byte[] WebhookKeyIn(SettingLine line)
    {
        var key = new byte[line.Secret.Length];
        return Convert.TryFromBase64String(line.Secret.Replace("whsec_", ""), key, out var length) && length >= 24
            ? key[..length]
            : throw new FormatException("the file needs 24 bytes or more in base64, as openssl rand -base64 32 prints them.");
    }

    private static void SetHalServer(ServerConfig config, int index, SettingLine line)
    {
        var server = ServerAddress.IsUrl(line.Value)
            ? throw new FormatException("the members reach each other on their license ports. Write port@host.")
            : ServerAddress.Parse(line.Value);
        if (config.HalServers.Contains(server))
        {
            throw new FormatException($"{server} is named twice; a HAL group has three different servers.");
        }

        config.HalServers[index] = server;
    }
}
