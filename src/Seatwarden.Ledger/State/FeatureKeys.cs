namespace Seatwarden.Ledger.State;

/// <summary>A feature key is a vendor and a feature name as one string, compared without regard to case.</summary>
internal static class FeatureKeys
{
    public static StringComparer Comparer => StringComparer.OrdinalIgnoreCase;

    public static string Of(string vendor, string name) => $"{vendor}/{name}";

    public static string NameIn(string key) => key[(key.IndexOf('/') + 1)..];

    public static string VendorIn(string key) => key[..key.IndexOf('/')];
}
