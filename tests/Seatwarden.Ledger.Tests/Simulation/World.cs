using System.Net;
using Seatwarden.Configuration;
using Seatwarden.Configuration.Reading;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Tests;

/// <summary>
/// A license as plain data. <c>LastDay</c> counts from <see cref="World.Start"/>. <c>Named</c> is 1 for USERBASED=2,
/// 2 for HOSTBASED=2 and 3 for USERBASED=ALL. <c>Needs</c> are a token's dependencies.
/// </summary>
internal sealed record Sold(
    string Name,
    int Count,
    string KeyType,
    int Version,
    int? LastDay,
    string Share,
    int Hold,
    int Named,
    (string Name, int Count)[] Needs)
{
    public string UniqueId { get; set; }
}

/// <summary>A rule as plain data: one line of the configuration.</summary>
internal sealed record Line(string Verb, string Feature, int Count, string By, string[] Members)
{
    public static string NameOf(Requester who, string by) => by switch
    {
        "USER" => who.User,
        "HOST" => who.Host,
        _ => who.Address.ToString(),
    };

    public bool Covers(string feature, Requester who) =>
        (Feature == "ALL" || Feature == feature) && Members.Contains(NameOf(who, By));

    public override string ToString()
    {
        var count = Verb is "LIMIT" or "LIMIT_EACH" or "RESERVE" ? $"_{Count}" : "";
        return $"{Verb}_{By}_{Feature}{count} = {string.Join(' ', Members)}";
    }
}

/// <summary>
/// Licenses and rules as plain data. The checker reads these, and the ledger gets them through the real parsers.
/// </summary>
internal sealed class World
{
    public static readonly DateTimeOffset Start = DateTimeOffset.Parse("2030-01-01T00:00:00Z");
    public static readonly string[] Seated = ["plain", "pooled", "shared", "held", "named"];
    public static readonly string[] Names = [.. Seated, "bundle", "suite"];
    public static readonly Requester[] People = [.. Enumerable.Range(0, 12).Select(NewPerson)];

    private readonly Dictionary<Sold, Feature> _signed = [];

    /// <param name="random">The simulation's one source of chance.</param>
    /// <param name="share">Stays the same across reloads, as seats keep the sharing that they were granted under.</param>
    /// <param name="day">Today, in days since <see cref="Start"/>.</param>
    /// <param name="previous">Some of its licenses stay as they are, and others are reissued.</param>
    public World(Random random, string share, int day, World previous)
    {
        Sold Seats(string name, string type = "EXCLUSIVE") => new(name, random.Next(2, 9), type, 1, null, "", 0, 0, []);
        Sold Token(string name, params (string, int)[] needs) => new(name, 0, "TOKEN", 1, null, "", 0, 0, needs);
        Licenses =
        [
            Seats("plain"),
            Seats("pooled") with { Version = 2 },
            Seats("pooled", "ADDITIVE") with { LastDay = day + random.Next(1, 9) },
            Seats("pooled", "UPGRADE") with { Version = 2, LastDay = day + random.Next(4) },
            Seats("shared") with { Share = share },
            Seats("held") with { Hold = random.Next(1, 20) },
            Seats("named") with { Named = random.Next(1, 4) },
            Token("bundle", ("plain", 2), ("shared", 1)),
            Token("bundle", ("held", 1)),
            Token("suite", ("bundle", random.Next(1, 3)), ("pooled", 1), ("plain", 1)),
        ];
        for (var i = 0; i < Licenses.Length; i++)
        {
            if (previous is not null && random.Next(3) > 0)
            {
                Licenses[i] = previous.Licenses[i];
            }

            _signed[Licenses[i]] = previous?._signed.GetValueOrDefault(Licenses[i]) ?? Sign(Licenses[i], random);
        }

        Lines = [.. Enumerable.Range(0, random.Next(9)).Select(_ => NewLine(random))];
        Fast = [.. Names.Where(_ => random.Next(8) == 0)];
    }

    public Sold[] Licenses { get; }

    public Line[] Lines { get; }

    public string[] Fast { get; }

    public static int DayOf(DateTimeOffset time) => (time - Start).Days;

    public Catalog ToCatalog(DateTimeOffset now)
    {
        var text = Lines.Select(line => line.ToString())
            .Concat(Fast.Select(name => $"FAST_QUEUE = {name}"))
            .Append("ASSIGN_USER_named = u0");
        var problems = new SetupProblems();
        var rules = new ConfigReader("world.cfg", problems).Read(string.Join('\n', text)).Rules;
        problems.ThrowOnErrors();
        return new Catalog(Licenses.Select(license => _signed[license]), rules, now.Day());
    }

    private static Requester NewPerson(int n) =>
        new($"u{n % 6}", $"h{n % 4}", IPAddress.Parse($"192.0.2.{n % 5}"), "", Start) { Machine = $"m{n % 4}" };

    private static Line NewLine(Random random)
    {
        var verb = random.GetItems(["ALLOW", "DENY", "LIMIT", "LIMIT", "LIMIT_EACH", "RESERVE", "RESERVE"], 1)[0];
        var by = random.GetItems<string>(verb == "LIMIT_EACH" ? ["USER", "HOST"] : ["USER", "HOST", "IPADDR"], 1)[0];
        var members = random.GetItems(People, random.Next(1, 3)).Select(who => Line.NameOf(who, by));
        var feature = random.GetItems(verb == "RESERVE" ? Seated : [.. Names, "ALL"], 1)[0];
        return new(verb, feature, random.Next(1, 4), by, [.. members]);
    }

    private static Feature Sign(Sold sold, Random random)
    {
        (string Directive, string Value)[] terms =
        [
            ("VENDOR", "ACME"),
            ("VERSION", $"{sold.Version}.0"),
            ("KEYTYPE", sold.KeyType),
            ("BORROW", "3"),
            ("COUNT", sold.Count > 0 ? $"{sold.Count}" : ""),
            ("SOFTLIMIT", sold.Count > 2 ? "2" : ""),
            ("END", sold.LastDay is { } day ? Start.AddDays(day).Day().Iso() : ""),
            ("SHARE", sold.Share),
            ("HOLD", sold.Hold > 0 ? $"{sold.Hold}" : ""),
            ("USERBASED", sold.Named == 1 ? "2" : sold.Named == 3 ? "ALL" : ""),
            ("HOSTBASED", sold.Named == 2 ? "2" : ""),
            .. sold.Needs.Select(need => ("TOKEN_DEPENDENCY", $"FEATURE={need.Name} COUNT={need.Count}")),
        ];
        var key = new LicenseKey(BitConverter.GetBytes(random.NextInt64()), []);
        var feature = new Feature(new FeatureTerms(sold.Name, terms.Where(term => term.Value != "")), key);
        sold.UniqueId = feature.UniqueId;
        return feature;
    }
}
