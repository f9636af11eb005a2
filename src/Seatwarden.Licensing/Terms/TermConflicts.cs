namespace Seatwarden.Licensing.Terms;

/// <summary>Finds terms that are each valid but contradict each other. A template that has them is refused.</summary>
internal static class TermConflicts
{
    private static readonly string[] NetworkOnly =
        ["SOFTLIMIT", "HAL_SERVERS", "BORROW", "GRACE", "HOLD", "USERBASED", "HOSTBASED", "SERVER_HOSTID"];

    private static readonly string[] SeatsOnly = ["COUNT", "SOFTLIMIT", "HOLD", "USERBASED", "HOSTBASED"];

    public static string? Find(Feature feature) => InToken(feature) ?? InLocalLicense(feature) ?? InNumbers(feature);

    private static string? InToken(Feature feature)
    {
        var isToken = feature.KeyType == KeyType.Token;
        var hasDependencies = feature.TokenDependencies.Count > 0;
        if (isToken != hasDependencies)
        {
            return "KEYTYPE = TOKEN and TOKEN_DEPENDENCY need each other.";
        }

        if (isToken && FirstOf(feature, SeatsOnly) is { } seatTerm)
        {
            return $"a token has no seats of its own; put {seatTerm} on the feature that it depends on.";
        }

        return null;
    }

    private static string? InLocalLicense(Feature feature)
    {
        if (feature.IsNetwork)
        {
            return null;
        }

        var networkTerm = feature.KeyType == KeyType.Exclusive ? FirstOf(feature, NetworkOnly) : "KEYTYPE";
        return networkTerm is null ? null : $"{networkTerm} is for network licenses; add COUNT, or take it out.";
    }

    private static string? InNumbers(Feature feature)
    {
        if (feature.Start > feature.End)
        {
            return "START is after END.";
        }

        if (feature.SoftLimit > feature.Count)
        {
            return "SOFTLIMIT is above COUNT; it is a threshold within COUNT.";
        }

        if (SeatsNamedBy(feature.UserBased) + SeatsNamedBy(feature.HostBased) > feature.Count)
        {
            return "USERBASED and HOSTBASED name more seats than COUNT has.";
        }

        return null;

        long SeatsNamedBy(int? places) => (places == Feature.Unlimited ? feature.Count : places) ?? 0;
    }

    private static string? FirstOf(Feature feature, string[] directives) =>
        Array.Find(directives, directive => feature.Terms[directive] is not null);
}
