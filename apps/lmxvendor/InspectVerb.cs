using System.Text.Json;
using System.Text.Json.Nodes;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Apps.LmxVendor;

internal static class InspectVerb
{
    public static Command Build()
    {
        var file = new Argument<string>("license") { Description = "A license file." };
        var vendorKey = new Option<string>("--vendor-key") { Description = "The public key to check the signatures with.", HelpName = "file" };
        var json = new Option<bool>("--json") { Description = "Print JSON." };
        var command = new Command("inspect", "Show a license's terms. Exits 1 if any feature is bad.") { file, vendorKey, json };
        command.SetAction(result =>
        {
            var vendor = result.GetValue(vendorKey) is { } path ? VendorKey.Load(path) : null;
            var document = LicenseDocument.Load(result.GetRequiredValue(file));
            var features = document.Features.Select(feature => (Feature: feature, Error: vendor?.Verify(feature)?.At(feature.Location))).ToList();
            var errors = features.Select(checkedFeature => checkedFeature.Error).OfType<LicenseError>().Concat(document.Problems.Select(problem => problem.Error)).ToList();
            var judged = features.ConvertAll(found => (found.Feature, vendor is null ? "not checked" : found.Error is null ? "valid" : "invalid"));
            CommandLine.Print(result.GetValue(json) ? Json(judged, errors) : Text(judged));
            errors.ForEach(error => Console.Error.WriteLine(error));
            return Math.Min(errors.Count, 1);
        });
        return command;
    }

    private static string Text(List<(Feature Feature, string Signature)> features) => string.Join('\n', features.Select(found =>
        $"Feature {found.Feature.Name} ({(found.Feature.IsNetwork ? "network" : "local")}), signature {found.Signature}\n"
        + string.Concat(found.Feature.Terms.Values.Prepend(("UNIQUEID", found.Feature.UniqueId)).Select(term => $"  {term.Item1,-18} {term.Item2}\n"))));

    private static string Json(List<(Feature Feature, string Signature)> features, List<LicenseError> errors) => new JsonObject
    {
        ["features"] = new JsonArray([.. features.Select(found => new JsonObject
        {
            ["name"] = found.Feature.Name,
            ["vendor"] = found.Feature.Vendor,
            ["version"] = found.Feature.Version.ToString(),
            ["uniqueId"] = found.Feature.UniqueId,
            ["network"] = found.Feature.IsNetwork,
            ["signature"] = found.Signature,
            ["terms"] = new JsonObject(found.Feature.Terms.Values.GroupBy(term => term.Directive, term => term.Value).Select(term =>
                KeyValuePair.Create<string, JsonNode?>(term.Key, Licensing.Terms.Directive.Find(term.Key)!.Repeats ? new JsonArray([.. term]) : term.First()))),
        })]),
        ["errors"] = new JsonArray([.. errors.Select(error => new JsonObject { ["code"] = (int)error.Code, ["name"] = error.Symbol, ["message"] = error.Message })]),
    }.ToJsonString(new JsonSerializerOptions { WriteIndented = true }) + "\n";
}
