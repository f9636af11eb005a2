using System.Globalization;
using System.Text;

namespace Seatwarden.Web;

internal sealed record Sample(double Value, params (string Name, string Value)[] Labels)
{
    /// <summary>Tells the parts of a histogram apart.</summary>
    public string Suffix { get; init; } = "";
}

/// <summary>
/// Prometheus's text format, written anew for each scrape. A metrics library would remember every license that a renewal has
/// replaced, and drop new ones at its limit.
/// </summary>
internal sealed class MetricsText
{
    public const string ContentType = "text/plain; version=0.0.4; charset=utf-8";

    private readonly StringBuilder _text = new();

    public void Gauge(string name, string help, params IEnumerable<Sample> samples) => Add("gauge", name, help, samples);

    public void Counter(string name, string help, IEnumerable<Sample> samples) => Add("counter", name, help, samples);

    public void Histogram(string name, string help, IEnumerable<Sample> samples) => Add("histogram", name, help, samples);

    public override string ToString() => _text.ToString();

    private static string Format((string Name, string Value) label) =>
        $"{label.Name}=\"{label.Value.Replace(@"\", @"\\").Replace("\"", "\\\"").Replace("\n", @"\n")}\"";

    private void Add(string type, string name, string help, IEnumerable<Sample> samples)
    {
        foreach (var (index, sample) in samples.Index())
        {
            if (index == 0)
            {
                _text.Append(CultureInfo.InvariantCulture, $"# HELP {name} {help}\n# TYPE {name} {type}\n");
            }

            var labels = string.Join(',', sample.Labels.Select(Format).Order(StringComparer.Ordinal));
            _text.Append(name).Append(sample.Suffix).Append(labels.Length > 0 ? $"{{{labels}}}" : "");
            _text.Append(CultureInfo.InvariantCulture, $" {sample.Value}\n");
        }
    }
}
