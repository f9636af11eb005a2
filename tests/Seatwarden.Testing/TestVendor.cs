using Seatwarden.Issuing.Keys;
using Seatwarden.Issuing.Templates;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Testing;

internal sealed class TestVendor(string name)
{
    public static TestVendor Acme { get; } = new("ACME");

    public static TestVendor Bolt { get; } = new("BOLT");

    public SigningKey Key { get; } = SigningKey.Create(name);

    public VendorKey Public => Key.Public;

    /// <summary>Signs features written as <c>name DIRECTIVE=value ...</c>.</summary>
    public string Issue(params string[] features) => Template.Parse(TemplateOf(features), "template").Issue(Key);

    public static string TemplateOf(params string[] features) => string.Concat(features.Select(feature =>
    {
        var nameAndTerms = (feature + " ").Split(' ', 2);
        return $"FEATURE {nameAndTerms[0]} {{ {nameAndTerms[1]}\n}}\n";
    }));

    public static Feature[] Parse(string text) => [.. LicenseDocument.Parse(text, "test.lic").Features];
}
