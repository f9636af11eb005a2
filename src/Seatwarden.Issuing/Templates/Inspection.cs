using System.Text.Json;
using System.Text.Json.Nodes;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Issuing.Templates;

/// <summary>What <c>lmxvendor inspect</c> finds in a license.</summary>
internal sealed class Inspection
{
    private readonly List<(Feature Feature, string Signature)> _features = [];
    private readonly Func<Feature, LicenseStanding> _standingOf;

    /// <param name="document">The license.</param>
    /// <param name="vendor">The key to check the signatures with; null to check none.</param>
    /// <param name="today">The day on which the licenses' state is judged.</param>
    public Inspection(LicenseDocument document, VendorKey? vendor, DateOnly today)
    {
        _standingOf = feature => LicenseStanding.Of(feature, document.Origins.FirstOrDefault(one => one.Has(feature)), today);
        foreach (var feature in document.Features)
        {
            var signature = vendor is null ? "not checked" : "valid";
            if (vendor?.Verify(feature) is { } error)
            {
                signature = "invalid";
                Errors.Add(error.At(feature.Location));
            }

            _features.Add((feature, signature));
        }

        Errors.AddRange(document.Problems.Select(problem => problem.Error));
    }

    public List<LicenseError> Errors { get; } = [];

    public string ToText() => string.Join('\n', _features.Select(found => Text(found.Feature, found.Signature)));

    public string ToJson()
    {
        var json = new JsonObject
        {
            ["features"] = new JsonArray([.. _features.Select(found => Json(found.Feature, found.Signature))]),
            ["errors"] = new JsonArray([.. Errors.Select(Json)]),
        };
        return json.ToJsonString(new JsonSerializerOptions { WriteIndented = true }) + "\n";
    }

    private string Text(Feature feature, string signature)
    {
        var kind = feature.IsNetwork ? "network" : "local";
        var terms = feature.Terms.Values.Select(term => TermLine(term.Directive, term.Value));
        var standing = _standingOf(feature);
        return $"Feature {feature.Name} ({kind}), signature {signature}\n"
            + $"{TermLine("UNIQUEID", feature.UniqueId)}{string.Concat(terms)}"
            + TermLine("Kind", WordsOf(standing.Kind))
            + TermLine("State", WordsOf(standing.State))
            + TermLine("Paid until", standing.PaidUntil?.Iso() ?? "no end is set");
    }

    private static string WordsOf(Enum value) => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    private static string TermLine(string directive, string value) => $"  {directive,-18} {value}\n";

    private JsonObject Json(Feature feature, string signature)
    {
        var terms = new JsonObject();
        foreach (var values in feature.Terms.Values.GroupBy(term => term.Directive, term => term.Value))
        {
            var repeats = Directive.Find(values.Key) is { Repeats: true };
            terms[values.Key] = repeats ? new JsonArray([.. values]) : values.First();
        }

        var standing = _standingOf(feature);
        return new JsonObject
        {
            ["name"] = feature.Name,
            ["vendor"] = feature.Vendor,
            ["version"] = feature.Version.ToString(),
            ["uniqueId"] = feature.UniqueId,
            ["network"] = feature.IsNetwork,
            ["signature"] = signature,
            ["kind"] = WordsOf(standing.Kind),
            ["state"] = WordsOf(standing.State),
            ["paidUntil"] = standing.PaidUntil?.Iso(),
            ["terms"] = terms,
        };
    }

    private static JsonObject Json(LicenseError error) => new()
    {
        ["code"] = (int)error.Code,
        ["name"] = error.Symbol,
        ["message"] = error.Message,
    };
}
