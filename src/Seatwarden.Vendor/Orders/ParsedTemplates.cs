using System.Collections.Concurrent;
using Seatwarden.Issuing.Templates;

namespace Seatwarden.Vendor.Orders;

/// <summary>Parses each template once, since thousands of orders share the text of one product.</summary>
internal static class ParsedTemplates
{
    private const int MostKept = 200;

    private static readonly ConcurrentDictionary<string, Template> Known = [];

    public static Template Of(string text)
    {
        if (Known.TryGetValue(text, out var known))
        {
            return known;
        }

        if (Known.Count >= MostKept)
        {
            Known.Clear();
        }

        return Known[text] = Template.Parse(text, "template");
    }
}
