using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing;

/// <summary>A version of two integers, so that 1.10 is above 1.9.</summary>
/// <param name="Major">The number before the point.</param>
/// <param name="Minor">The number after the point.</param>
public readonly record struct FeatureVersion(int Major, int Minor)
{
    /// <summary>Reads <c>major.minor</c> or <c>major</c>.</summary>
    /// <exception cref="FormatException">The text is neither.</exception>
    public static FeatureVersion Parse(string text)
    {
        var parts = text.Trim().Split('.');
        var minorText = parts.Length == 1 ? "0" : parts[1];
        if (parts.Length <= 2
            && Numbers.TryParse(parts[0], 0, int.MaxValue, out var major)
            && Numbers.TryParse(minorText, 0, int.MaxValue, out var minor))
        {
            return new FeatureVersion(major, minor);
        }

        throw new FormatException($"{UserText.Quote(text)} is not a version; write major.minor, such as 2.10.");
    }

    /// <summary>Whether a license of this version serves a request for <paramref name="requested"/>.</summary>
    public bool Covers(FeatureVersion requested) => (Major, Minor).CompareTo((requested.Major, requested.Minor)) >= 0;

    /// <summary>The version as <c>major.minor</c>.</summary>
    public override string ToString() => $"{Major}.{Minor}";
}
