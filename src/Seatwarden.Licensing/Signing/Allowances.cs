using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Signing;

/// <summary>
/// Which seats a vendor lets a site's administrator free. It is signed, as the title in the credential's subject.
/// </summary>
/// <param name="MinReleaseSeconds">How long a hold or an idle named place must have lasted; null if it cannot be ended.</param>
/// <param name="WriteOffsAYear">How many borrows can be written off in any 365 days.</param>
internal sealed record Allowances(int? MinReleaseSeconds = null, int WriteOffsAYear = 0)
{
    public static Allowances None { get; } = new();

    public static Allowances Parse(string title)
    {
        var words = title.Split(' ');
        return new(NumberAfter("min-release-time"), NumberAfter("write-offs") ?? 0);

        int? NumberAfter(string name) =>
            Numbers.TryParse(words.SkipWhile(word => word != name).ElementAtOrDefault(1), 0, int.MaxValue, out var number)
                ? number
                : null;
    }

    public string ToTitle()
    {
        var release = MinReleaseSeconds is { } seconds ? $" min-release-time {seconds.Invariant()}" : "";
        return $"write-offs {WriteOffsAYear.Invariant()}{release}";
    }
}
