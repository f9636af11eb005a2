using Seatwarden.Licensing;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The options that say which feature, user and host a command is about.</summary>
internal sealed class SubjectFlags
{
    public Option<string> Vendor { get; } = new("-vendor") { Description = "Only this vendor's features.", HelpName = "name" };

    public Option<string> Feature { get; } = new("-feature") { Description = "Only this feature.", HelpName = "name" };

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
}
