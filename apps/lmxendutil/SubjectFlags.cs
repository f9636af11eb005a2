using Seatwarden.Licensing;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The options that say which feature, user and host a command is about.</summary>
internal sealed class SubjectFlags
{
    public Option<string> Vendor { get; } = new("-vendor") { Description = "Only this vendor's features.", HelpName = "name" };

    public Option<string[]> Features { get; } = new("-feature")
    {
        Description = "Only this feature. -licfree and -reserve take several, and -reserve also name:count.",
        HelpName = "name",
    };

    public Option<string> User { get; } = new("-clientusername") { Description = "The user in question.", HelpName = "user" };

    public Option<string> Host { get; } = new("-clienthostname") { Description = "That user's host.", HelpName = "host" };

    public Option<int?> Count { get; } = CommandLine.Number("-count", "How many seats. The default is 1.", 1, int.MaxValue);

    public Option<string> Version { get; } = new("-featureversion")
    {
        Description = "The lowest version that will do. The default is any.",
        HelpName = "major.minor",
    };

    public FeatureVersion VersionIn(ParseResult result) =>
        result.GetValue(Version) is { } version ? FeatureVersion.Parse(version) : default;

    public string? FeatureIn(ParseResult result) => result.GetValue(Features) switch
    {
        null or [] => null,
        [var only] => only,
        _ => throw CommandLine.Misuse("This command takes only one -feature."),
    };
}
