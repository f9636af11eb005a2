using System.Net;
using Seatwarden.Configuration.Reading;
using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Hosting;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Logging;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Configuration;

/// <summary>The configuration file as it was read, with paths made absolute.</summary>
internal sealed class ServerConfig
{
    public int Port { get; set; } = ServerAddress.DefaultPort;

    /// <summary>The addresses of the license port. Empty for all of the machine's.</summary>
    public IPAddress[] BindAddresses { get; set; } = [];

    /// <summary>The balancers whose word for a client's address is taken.</summary>
    public List<AddressPattern> TrustedProxies { get; } = [];

    public bool IsDiscoverable { get; set; } = true;

    /// <summary>A TCP_BIND_ADDRESS that the machine did not have at the start, as when its network comes up late.</summary>
    public IPAddress? AwaitedAddress { get; set; }

    public List<string> LicensePaths { get; } = [];

    public List<LicenseDocument> InlineLicenses { get; } = [];

    public List<string> CredentialPaths { get; } = [];

    public string? StateDirectory { get; set; }

    /// <summary>Where the state really is, which may differ from STATE_DIR's default. <see cref="ConfigFile"/> sets it.</summary>
    public StateLocation State { get => field ?? throw new InvalidOperationException("No file was read."); set; }

    /// <summary>Whether the file has errors. The server then runs only for its holders, and any setting may be wrong.</summary>
    public bool HasErrors { get; set; }

    public string? LogFile { get; set; }

    public bool JsonLog { get; set; }

    public int LogMegabytes { get; set; } = LogSettings.UsualMegabytes;

    public HashSet<LogTopic> ExcludedTopics { get; } = [];

    public int ClientTimeoutSeconds { get; set; } = 120;

    public FastRelease FastRelease { get; set; } = FastRelease.Loopback;

    public int? MinRemoveSeconds { get; set; }

    public string? Password { get; set; }

    public ServerAddress?[] HalServers { get; } = new ServerAddress?[3];

    /// <summary>Which of the HAL_SERVER lines is this server, if the administrator says so.</summary>
    public int? HalMember { get; set; }

    public string? UsageDatabase { get; set; }

    public bool DetailedUsage { get; set; }

    public int HistoryMegabytes { get; set; } = 1024;

    public IPEndPoint? WebListen { get; set; }

    public string? WebCertificate { get; set; }

    public string? WebCertificateKey { get; set; }

    public bool WebNeedsLogin => RuleSet.WebNeedsLogin || OwnRules.WebNeedsLogin;

    public List<string> WebHosts { get; } = [];

    public bool NamesNeedLogin => RuleSet.NamesNeedLogin || OwnRules.NamesNeedLogin;

    public OpenIdSettings OpenId { get; set; } = new();

    /// <summary>The roles that the groups of the OpenID Connect provider give.</summary>
    public List<(string Group, AccountRole Role)> RolesOfGroups { get; } = [];

    public Uri? WebhookUrl { get; set; }

    public byte[]? WebhookKey { get; set; }

    public int WebhookFullMinutes { get; set; } = 30;

    /// <summary>Every setting line of the file and of those that it includes.</summary>
    public IReadOnlyList<SettingLine> Lines { get; set; } = [];

    /// <summary>The rules in this server's own files.</summary>
    public RuleSet OwnRules { get; set; } = RuleSet.None;

    /// <summary>The rules in force, which on a HAL member are the group's.</summary>
    public RuleSet RuleSet { get => field ?? OwnRules; private set; }

    public List<Rule> Rules => RuleSet.Rules;

    /// <summary>The warnings about the configuration file itself, which apply for as long as it is in force.</summary>
    public List<string> Warnings { get; } = [];

    public bool IsHal => HalServers.Any(server => server is not null);

    public bool ListensOnAll => BindAddresses.Length == 0 || BindAddresses.Any(ListenAddress.IsAny);

    public ServerConfig Under(RuleSet rules)
    {
        var copy = (ServerConfig)MemberwiseClone();
        copy.RuleSet = rules;
        return copy;
    }

    /// <summary>The settings that a reload cannot change.</summary>
    public IEnumerable<(string Setting, string Value)> FixedAtStart() =>
    [
        ("TCP_LISTEN_PORT", $"{Port}"),
        ("TCP_BIND_ADDRESS", string.Join(' ', BindAddresses.AsEnumerable())),
        ("DISCOVERY", $"{IsDiscoverable}"),
        ("HAL_MEMBER", $"{HalMember}"),
        ("STATE_DIR", $"{StateDirectory}"),
        ("WEB_LISTEN", $"{WebListen}"),
        ("WEB_CERTIFICATE", $"{WebCertificate}|{WebCertificateKey}"),
    ];

    /// <exception cref="LicensingException">WEB_CERTIFICATE cannot be used.</exception>
    public RenewingCertificate? LoadWebCertificate(Action<string> warn) =>
        WebCertificate is { } path ? new("WEB_CERTIFICATE", path, WebCertificateKey, warn) : null;
}
