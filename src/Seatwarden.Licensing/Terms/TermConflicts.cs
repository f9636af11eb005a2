namespace Seatwarden.Licensing.Terms;

/// <summary>Terms that are each valid, yet make no sense together. A vendor hears of them before signing.</summary>
internal static class TermConflicts
{
    private static readonly string[] NetworkOnly = ["SOFTLIMIT", "HAL_SERVERS", "BORROW", "GRACE", "HOLD", "USERBASED", "HOSTBASED", "SERVER_HOSTID"];
    private static readonly string[] SeatsOnly = ["COUNT", "SOFTLIMIT", "HOLD", "USERBASED", "HOSTBASED"];

    public static string? Find(Feature feature)
    {
        var isToken = feature.KeyType == KeyType.Token;
        if (isToken != feature.TokenDependencies.Count > 0)
        {
            return "KEYTYPE = TOKEN and TOKEN_DEPENDENCY need each other.";
        }

        if (isToken && FirstOf(feature, SeatsOnly) is { } seatTerm)
        {
            return $"a token has no seats of its own; put {seatTerm} on the feature that it depends on.";
        }

        if (!feature.IsNetwork && (feature.KeyType == KeyType.Exclusive ? FirstOf(feature, NetworkOnly) : "KEYTYPE") is { } networkTerm)
        {
            return $"{networkTerm} is for network licenses; add COUNT, or take it out.";
        }

        var named = (long)Math.Min(feature.UserBased ?? 0, feature.Count ?? 0) + Math.Min(feature.HostBased ?? 0, feature.Count ?? 0);
        return feature.Start > feature.End ? "START is after END."
            : feature.SoftLimit > feature.Count ? "SOFTLIMIT is above COUNT; it is a threshold within COUNT."
            : named > feature.Count || Exceeds(feature.UserBased) || Exceeds(feature.HostBased) ? "USERBASED and HOSTBASED name more seats than COUNT has."
            : null;

        bool Exceeds(int? places) => places != Feature.Unlimited && places > feature.Count;
    }

    private static string? FirstOf(Feature feature, string[] directives) => Array.Find(directives, directive => feature.Terms[directive] is not null);
}
